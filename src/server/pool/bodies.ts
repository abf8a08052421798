// Buffers for whole answers, which are used again once an answer has been sent. With a new buffer for each answer, V8
// collects all garbage ten times a second, or the system clears pages all the time.

/** A smaller buffer is cheaper to make than to keep. */
const SMALLEST_KEPT = 16 * 1024;
const MAX_SPARE = 16;

const spare: Buffer[] = [];
/** The buffers that are in use, by the memory that a body shares with its buffer. */
const lent = new WeakMap<ArrayBufferLike, Buffer>();

/** A buffer of this length, which holds old bytes. */
function borrow(length: number): Buffer {
  if (length < SMALLEST_KEPT) return Buffer.allocUnsafe(length);
  let buffer = spare.pop();
  if (!buffer || buffer.length < length) buffer = Buffer.allocUnsafeSlow(2 ** Math.ceil(Math.log2(length)));
  lent.set(buffer.buffer, buffer);
  return buffer.subarray(0, length);
}

/** The pieces as one buffer, which may be given to `recycleBody` later. */
export function joinBody(pieces: readonly Buffer[]): Buffer {
  if (pieces.length === 1) return pieces[0];
  const body = borrow(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let filled = 0;
  for (const piece of pieces) filled += piece.copy(body, filled);
  return body;
}

/** Lets a later answer overwrite a body, if it came from `joinBody`. Nothing may read it after this. */
export function recycleBody(body: Buffer): void {
  const buffer = lent.get(body.buffer);
  if (!buffer) return;
  lent.delete(body.buffer);
  if (spare.length < MAX_SPARE) spare.push(buffer);
}
