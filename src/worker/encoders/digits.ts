// Writes numbers as digits. They are most of what a tuned encoder writes, and String() takes several times as long.
// Each `write` function gives the position after what it wrote, and may touch up to three bytes past that.
// Throughout, `| 0` cuts off a fraction and keeps the value a 32-bit integer.

const ZERO = 48;
const MINUS = 45;
const POINT = 46;
/** Below this, a number's whole part fits a 32-bit integer. */
const QUICK_LIMIT = 2e9;
/** Stands for a position where the quick way cannot prove its digits right. */
const UNPROVED = -1;
const POWERS_OF_TEN = Float64Array.from({ length: 16 }, (_, exponent) => Number(`1e${exponent}`));
/** Half the gap between neighbouring doubles, by the count of leading zero bits of their whole part. */
const HALF_GAPS = Float64Array.from({ length: 32 }, (_, zeros) => 2 ** (31 - zeros - 53));
/** The four digits of each number below 10,000, as one little-endian word. A shift right by 8 drops the first. */
const QUADS = Uint32Array.from({ length: 10_000 }, (_, value) =>
  Buffer.from(String(value).padStart(4, '0')).readUInt32LE(),
);

/** Writes a whole number as `count` digits, from 1 to 12, with leading zeros. */
function writePadded(view: DataView, at: number, value: number, count: number): number {
  if (count <= 4) {
    view.setUint32(at, QUADS[value] >>> (32 - 8 * count), true);
    return at + count;
  }
  const high = (value / 10_000) | 0;
  // The first case saves a call for up to eight digits, which is nearly every number.
  if (count <= 8) view.setUint32(at, QUADS[high] >>> (64 - 8 * count), true);
  else writePadded(view, at, high, count - 4);
  const low = (value - high * 10_000) | 0;
  view.setUint32(at + count - 4, QUADS[low], true);
  return at + count;
}

function digitCount(whole: number): number {
  let count = 1;
  while (whole >= POWERS_OF_TEN[count]) count++;
  return count;
}

/** Where the decimals that reach up to `end` stop, without their trailing zeros. */
function beforeTrailingZeros(view: DataView, end: number): number {
  while (view.getUint8(end - 1) === ZERO) end--;
  return end;
}

/** Writes the point, and then a whole number as `count` decimals, at most 15. */
function writeDecimals(view: DataView, at: number, value: number, count: number): number {
  view.setUint8(at, POINT);
  if (count <= 8) return beforeTrailingZeros(view, writePadded(view, at + 1, value, count));
  const high = Math.floor(value / 1e8);
  const afterHigh = writePadded(view, at + 1, high, count - 8);
  const end = writePadded(view, afterHigh, value - high * 1e8, 8);
  return beforeTrailingZeros(view, end);
}

/** Writes the fraction of a number from 1 up, to the first of 15, 16 or 17 significant digits that is proved enough. */
function writeLongFraction(view: DataView, at: number, fraction: number, whole: number, wholeDigits: number): number {
  for (let decimals = 15 - wholeDigits; decimals <= 17 - wholeDigits && decimals <= 15; decimals++) {
    const scaled = fraction * POWERS_OF_TEN[decimals];
    const rounded = Math.floor(scaled + 0.5);
    // Digits read back exactly if they are nearer to the number than half the gap to the next double.
    const halfGap = HALF_GAPS[Math.clz32(whole)] * POWERS_OF_TEN[decimals];
    const excess = Math.abs(rounded - scaled) - halfGap;
    // `scaled` is itself rounded, so a smaller difference than that rounding proves nothing.
    if (Math.abs(excess) <= scaled * 2 ** -53) return UNPROVED;
    if (excess < 0) return writeDecimals(view, at, rounded, decimals);
  }
  return UNPROVED;
}

/** The slow way, which works for every finite number. */
function writeThroughString(view: DataView, at: number, value: number): number {
  if (!Number.isFinite(value)) throw new RangeError(`the data holds the coordinate ${value}`);
  const text = String(value);
  for (let index = 0; index < text.length; index++) view.setUint8(at + index, text.charCodeAt(index));
  return at + text.length;
}

/** Writes digits that read back as exactly this finite number. */
export function writeNumber(view: DataView, start: number, value: number): number {
  const size = Math.abs(value);
  // Negated, so that NaN takes the slow way too, and is refused there.
  if (!(size < QUICK_LIMIT)) return writeThroughString(view, start, value);
  let at = start;
  if (value < 0) view.setUint8(at++, MINUS);
  const whole = size | 0;
  const wholeDigits = digitCount(whole);
  at = writePadded(view, at, whole, wholeDigits);
  if (whole === size) return at;

  // Most coordinates have at most seven decimals. Below 1e8 both operands of the division are exact, so it rounds as a
  // parser does, and equality proves that the digits read back.
  const fraction = size - whole;
  const sevenDecimals = (fraction * 1e7 + 0.5) | 0;
  if (size < 1e8 && (whole * 1e7 + sevenDecimals) / 1e7 === size) {
    const firstThree = (sevenDecimals / 10_000) | 0;
    // The point takes the place of the leading zero of the first four digits.
    view.setUint32(at, QUADS[firstThree] - ZERO + POINT, true);
    view.setUint32(at + 4, QUADS[sevenDecimals - firstThree * 10_000], true);
    return beforeTrailingZeros(view, at + 8);
  }
  const end = whole > 0 ? writeLongFraction(view, at, fraction, whole, wholeDigits) : UNPROVED;
  return end === UNPROVED ? writeThroughString(view, start, value) : end;
}
