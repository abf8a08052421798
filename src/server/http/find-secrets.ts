// Finds the keys, passwords and tokens in a URL or a message, however they are escaped. All of it takes linear time.
import type { KnownSecrets, Span } from './known-secrets.js';

/** A text without its percent escapes, with one character for each byte. */
interface Unescaped {
  readonly text: string;
  /** Where the character at this index starts in the escaped text. */
  readonly offsetOf: (index: number) => number;
}

/** What comes just before a secret. */
const LEAD_IN = new RegExp(
  [
    // The Kelvin sign is a `k` in lower case, so the parameter is valid with it. Its `=` may be mistyped or missing.
    String.raw`api[\W_]{0,3}(?:k|\u212a|\xe2\x84\xaa)ey(?:\W{0,3}= ?|[^\w\s])?`,
    String.raw`(?:token|password|passwd|pwd|secret|authorization)\W{0,3}= ?`,
    String.raw`(?<![a-z])(?:key|pass|auth|jwt)=`,
    String.raw`\bbearer[ +]`,
    // A JWT, and the password in a URL.
    String.raw`(?<![\w-])(?=eyJ[\w-]+\.)`,
    String.raw`//[^/:@\s]*:(?=[^/@\s]+@)`,
  ].join('|'),
  'gi',
);
/** Matches every URL that LEAD_IN could match once it is unescaped, and few others. */
const MAY_HOLD_SECRET =
  /key|token|pass|pwd|secret|auth|jwt|bearer|eyJ|@|\u212a|\x84|%(?:25|3\d|[46][\da-f]|[57][\da]|84|(?![\da-f]{2}))/i;

/** Only a literal `&` ends a value in a URL: an escaped one, a `;` or a `?` may be part of the key. */
const VALUE_IN_URL = /[^&]*/y;
const VALUE_IN_MESSAGE = /(?:'[^']{0,256}'|"[^"]{0,256}"|\{[^}]{0,256}\})?[^&\s]*/y;

const PERCENT = 0x25;
const HEX_VALUES = Array.from({ length: 128 }, (_, code) => Number.parseInt(String.fromCharCode(code), 16));

/** Undoes escapes of any depth in one pass, since what an escape stands for may complete an earlier one. */
export function unescaped(escaped: string): Unescaped {
  if (!escaped.includes('%')) return { text: escaped, offsetOf: (index) => index };
  const codes = new Uint16Array(escaped.length);
  const offsets = new Uint32Array(escaped.length + 1);
  let length = 0;
  for (let offset = 0; offset < escaped.length; offset++) {
    codes[length] = escaped.charCodeAt(offset);
    offsets[length] = offset;
    length++;
    while (length >= 3 && codes[length - 3] === PERCENT) {
      const byte = HEX_VALUES[codes[length - 2]] * 16 + HEX_VALUES[codes[length - 1]];
      if (Number.isNaN(byte)) break;
      length -= 2;
      codes[length - 1] = byte;
    }
  }
  offsets[length] = escaped.length;
  return { text: Buffer.from(codes.buffer, 0, length * 2).toString('utf16le'), offsetOf: (index) => offsets[index] };
}

function namedSecrets(escaped: string, { text, offsetOf }: Unescaped, value: RegExp): Span[] {
  const spans: Span[] = [];
  let covered = 0;
  for (const { 0: leadIn, index } of text.matchAll(LEAD_IN)) {
    const start = offsetOf(index + leadIn.length);
    if (start < covered) continue;
    value.lastIndex = start;
    const written = value.exec(escaped)?.[0] ?? '';
    covered = start + written.length;
    if (/[^\s'".,;]/.test(written)) spans.push({ start, end: covered });
  }
  return spans;
}

function knownSecrets({ text, offsetOf }: Unescaped, known: KnownSecrets | undefined): Span[] {
  const spans = known?.spansIn(text) ?? [];
  return spans.map(({ start, end }) => ({ start: offsetOf(start), end: offsetOf(end) }));
}

/** The quick test that most URLs pass. */
function isFreeOfSecrets(url: string, known: KnownSecrets | undefined): boolean {
  if (MAY_HOLD_SECRET.test(url)) return false;
  // Such a URL has no escape within an escape, so the built-in function undoes them all.
  return !known || known.spansIn(unescape(url)).length === 0;
}

/** The spans may overlap. */
export function secretsInUrl(url: string, known?: KnownSecrets): Span[] {
  if (isFreeOfSecrets(url, known)) return [];
  const plain = unescaped(url);
  return [...namedSecrets(url, plain, VALUE_IN_URL), ...knownSecrets(plain, known)];
}

export function secretsInMessage(message: string, known?: KnownSecrets): Span[] {
  const plain = unescaped(message);
  return [...namedSecrets(message, plain, VALUE_IN_MESSAGE), ...knownSecrets(plain, known)];
}
