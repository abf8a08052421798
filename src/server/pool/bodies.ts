// A new buffer for each answer makes V8 collect all garbage ten times a second, or the system clear pages all the time.

const SMALLEST = 16 * 1024;
const MAX_SPARE = 16;
const spare: Buffer[] = [];
const lent = new WeakMap<ArrayBufferLike, Buffer>();

/** Room for an answer. It holds old bytes. */
export function bodyBuffer(length: number): Buffer {
  if (length < SMALLEST) return Buffer.allocUnsafe(length);
  let whole = spare.pop();
  if (!whole || whole.length < length) whole = Buffer.allocUnsafeSlow(2 ** Math.ceil(Math.log2(length)));
  lent.set(whole.buffer, whole);
  return whole.subarray(0, length);
}

/** Lets a later answer overwrite a body, if it came from `bodyBuffer`. Nothing may read it after this. */
export function recycleBody({ buffer }: Buffer): void {
  const whole = lent.get(buffer);
  if (!whole) return;
  lent.delete(buffer);
  if (spare.length < MAX_SPARE) spare.push(whole);
}
