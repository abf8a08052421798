import { Lru } from '../../shared/lru.js';

/** Text that is written often. Copying it as words is quicker than a call into native code. */
export interface Piece {
  readonly words: Int32Array;
  readonly size: number;
}

const MAX_KEPT_LENGTH = 200;
const kept = new Lru<string, Piece>(4096);

function encode(text: string): Piece {
  const size = Buffer.byteLength(text);
  const bytes = Buffer.alloc(size + 3);
  bytes.write(text);
  const words = new Int32Array(Math.ceil(size / 4));
  for (let at = 0; at < words.length; at++) words[at] = bytes.readInt32LE(4 * at);
  return { words, size };
}

export function piece(text: string): Piece {
  return text.length > MAX_KEPT_LENGTH ? encode(text) : kept.obtain(text, () => encode(text));
}
