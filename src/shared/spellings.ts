// How numbers and switches are spelled in text.

const NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;

/** Whether text is a decimal number, with no space around it. */
export function isNumberText(text: string): boolean {
  return NUMBER.test(text);
}

/** Whether text is a number that has no digits, as JavaScript and PostgreSQL spell those. */
export function isNonFiniteText(text: string): boolean {
  return text === 'NaN' || text === 'Infinity' || text === '-Infinity';
}

/** A number's text as XML Schema spells a double. */
export function asXmlDouble(text: string): string {
  return text.replace('Infinity', 'INF');
}

/** Reads a switch as GDAL does: any word is on but NO, FALSE, OFF and 0. */
export function isOn(text: string | undefined, initial = false): boolean {
  return text === undefined ? initial : !/^(?:no|false|off|0)$/i.test(text.trim());
}

/** Text without a run of these characters at its end. An unanchored pattern would take quadratic time. */
export function withoutTrailing(text: string, characters: string): string {
  let end = text.length;
  while (end > 0 && characters.includes(text[end - 1])) end--;
  return text.slice(0, end);
}
