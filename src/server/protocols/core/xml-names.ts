const NOT_NAME = /[^\w.\-\u00b7\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u037d\u037f-\u1fff\u3001-\ud7ff]/gu;

/** Text as an XML name with no prefix: what a name cannot hold becomes `_`. */
export function xmlName(text: string): string {
  return text.replace(NOT_NAME, '_').replace(/^(?=[\u0300-\u036f\d.\-\u00b7]|$)/, '_');
}

export function withoutPrefix(name: string): string {
  return name.replace(/^\{[^}]*\}|^[^:]*:/, '');
}
