// Text that is encoded once and written many times, such as a tag or the name of a property.
import { Lru } from '../../shared/lru.js';

/** UTF-8 as little-endian words, since copying a few words is quicker than a call into native code. */
export interface Piece {
  readonly words: Int32Array;
  /** In bytes. The last word may hold up to three more, which are padding. */
  readonly size: number;
}

const MAX_KEPT_LENGTH = 200;
/** Requests for one layer need the same pieces, so the short ones are kept from one request to the next. */
const kept = new Lru<string, Piece>(4096);

function encode(text: string): Piece {
  const size = Buffer.byteLength(text);
  const words = new Int32Array(Math.ceil(size / 4));
  const bytes = Buffer.alloc(4 * words.length);
  bytes.write(text);
  for (let at = 0; at < words.length; at++) words[at] = bytes.readInt32LE(4 * at);
  return { words, size };
}

export function piece(text: string): Piece {
  return text.length > MAX_KEPT_LENGTH ? encode(text) : kept.obtain(text, () => encode(text));
}
