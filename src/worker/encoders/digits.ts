// Numbers are most of what a tuned encoder writes, and String() takes several times as long as these functions.
// Each writes at `at` and gives the position after what it wrote. It may touch up to three bytes past that.

const ZERO = 48;
const MINUS = 45;
const POINT = 46;
const POWERS = Float64Array.from({ length: 16 }, (_, exponent) => Number(`1e${exponent}`));
/** Half the gap between doubles, for each count of leading zero bits of the whole part. */
const HALF_GAPS = Float64Array.from({ length: 32 }, (_, zeros) => 2 ** (31 - zeros - 53));
/** The four digits of each number below 10,000, as one little-endian word. */
const QUADS = Uint32Array.from({ length: 10_000 }, (_, value) =>
  Buffer.from(String(value).padStart(4, '0')).readUInt32LE(),
);

/** `count` digits, from 1 to 12, with leading zeros. */
function padded(view: DataView, at: number, value: number, count: number): number {
  if (count <= 4) {
    view.setUint32(at, QUADS[value] >>> (32 - 8 * count), true);
    return at + count;
  }
  const high = (value / 10_000) | 0;
  const end = count <= 8 ? at + count - 4 : padded(view, at, high, count - 4);
  if (count <= 8) view.setUint32(at, QUADS[high] >>> (64 - 8 * count), true);
  view.setUint32(end, QUADS[(value - high * 10_000) | 0], true);
  return end + 4;
}

function digitCount(whole: number): number {
  let count = 1;
  while (whole >= POWERS[count]) count++;
  return count;
}

function trimmed(view: DataView, end: number): number {
  while (view.getUint8(end - 1) === ZERO) end--;
  return end;
}

/** The decimals of a number from 1 up, to 15, 16 or 17 significant digits; -1 if none of those is proved enough. */
function longFraction(view: DataView, at: number, fraction: number, whole: number, wholeDigits: number): number {
  for (let decimals = 15 - wholeDigits; decimals <= 17 - wholeDigits && decimals <= 15; decimals++) {
    const scaled = fraction * POWERS[decimals];
    const rounded = Math.floor(scaled + 0.5);
    // Digits read back exactly if they are nearer than half the gap, with the product's own rounding counted in.
    const excess = Math.abs(rounded - scaled) - HALF_GAPS[Math.clz32(whole)] * POWERS[decimals];
    if (Math.abs(excess) <= scaled * 2 ** -53) return -1;
    if (excess > 0) continue;
    view.setUint8(at, POINT);
    if (decimals <= 8) return trimmed(view, padded(view, at + 1, rounded, decimals));
    const high = Math.floor(rounded / 1e8);
    return trimmed(view, padded(view, padded(view, at + 1, high, decimals - 8), rounded - high * 1e8, 8));
  }
  return -1;
}

function bySystem(view: DataView, at: number, value: number): number {
  if (!Number.isFinite(value)) throw new RangeError(`the data holds the coordinate ${value}`);
  const text = String(value);
  for (let index = 0; index < text.length; index++) view.setUint8(at + index, text.charCodeAt(index));
  return at + text.length;
}

/** Digits that read back as exactly this finite number. */
export function writeNumber(view: DataView, start: number, value: number): number {
  const size = Math.abs(value);
  if (!(size < 2e9)) return bySystem(view, start, value);
  let at = start;
  if (value < 0) view.setUint8(at++, MINUS);
  const whole = size | 0;
  const wholeDigits = digitCount(whole);
  at = padded(view, at, whole, wholeDigits);
  if (whole === size) return at;

  // Most coordinates have at most seven decimals. Both operands of the division are exact, so it rounds as a parser
  // does, and equality proves that the digits read back.
  const seven = ((size - whole) * 1e7 + 0.5) | 0;
  if (size < 1e8 && (whole * 1e7 + seven) / 1e7 === size) {
    const high = (seven / 10_000) | 0;
    view.setUint32(at, QUADS[high] - ZERO + POINT, true);
    view.setUint32(at + 4, QUADS[seven - high * 10_000], true);
    return trimmed(view, at + 8);
  }
  const end = whole > 0 ? longFraction(view, at, size - whole, whole, wholeDigits) : -1;
  return end < 0 ? bySystem(view, start, value) : end;
}
