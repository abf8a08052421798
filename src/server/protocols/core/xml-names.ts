const NOT_IN_NAME = /[^\w.\-\u00b7\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u037d\u037f-\u1fff\u3001-\ud7ff]/gu;
/** The start of a text that is empty, or that begins with a character which a name may hold only later. */
const BAD_START = /^(?=[\u0300-\u036f\d.\-\u00b7]|$)/;

/** Text as an XML name with no prefix: what a name cannot hold becomes `_`. */
export function xmlName(text: string): string {
  return text.replace(NOT_IN_NAME, '_').replace(BAD_START, '_');
}

/** The local part of `prefix:name` or of `{namespace}name`. */
export function withoutPrefix(name: string): string {
  return name.replace(/^\{[^}]*\}|^[^:]*:/, '');
}
