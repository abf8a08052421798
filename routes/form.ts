// Reads a posted form. `URLSearchParams` takes 32 bytes of heap or more for each `+`, which a long body cannot afford.

const PERCENT = 0x25;
const PLUS = 0x2b;
const SPACE = 0x20;
const NO_DIGIT = -1;

/** The value of each hexadecimal digit, by its byte. */
const DIGITS = Int8Array.from({ length: 256 }, (_, byte) => {
  const value = Number.parseInt(String.fromCharCode(byte), 16);
  return Number.isNaN(value) ? NO_DIGIT : value;
});

/** The byte that the two digits from `index` on spell; undefined if they are none. */
function escapedByte(bytes: Buffer, index: number): number | undefined {
  if (index + 1 >= bytes.length) return undefined;
  const high = DIGITS[bytes[index]];
  const low = DIGITS[bytes[index + 1]];
  return high === NO_DIGIT || low === NO_DIGIT ? undefined : high * 16 + low;
}

function decoded(text: string): string {
  if (!text.includes('%') && !text.includes('+')) return text;
  const bytes = Buffer.from(text);
  let length = 0;
  for (let index = 0; index < bytes.length; index++) {
    const byte = bytes[index];
    const escaped = byte === PERCENT ? escapedByte(bytes, index + 1) : undefined;
    if (escaped !== undefined) index += 2;
    bytes[length++] = escaped ?? (byte === PLUS ? SPACE : byte);
  }
  return bytes.toString('utf8', 0, length);
}

/** The form's names and values, in order. The caller has bounded their number. */
export function parseForm(text: string): [string, string][] {
  const pairs = text.replace(/^\?/, '').split('&').filter(Boolean);
  return pairs.map((pair) => {
    const equals = pair.indexOf('=');
    return equals < 0 ? [decoded(pair), ''] : [decoded(pair.slice(0, equals)), decoded(pair.slice(equals + 1))];
  });
}
