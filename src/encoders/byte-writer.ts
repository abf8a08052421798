const ZERO = 48;
const MINUS = 45;
const POINT = 46;
const FLUSH_SIZE = 256 * 1024;
/** Room for the longest number, and a separator after it. */
const NUMBER_SIZE = 32;

/** Collects output in one reused buffer. `drain` must be done with the bytes when it returns. */
export class ByteWriter {
  private buffer = Buffer.allocUnsafeSlow(2 * FLUSH_SIZE);
  private length = 0;

  constructor(private readonly drain: (bytes: Buffer) => void) {}

  byte(code: number): void {
    this.reserve(1);
    this.buffer[this.length++] = code;
  }

  /** For constant pieces, encode them once and pass them here. */
  bytes(source: Uint8Array): void {
    const size = source.length;
    this.reserve(size);
    const { buffer, length } = this;
    // A loop beats the call into native code for short pieces.
    if (size > 24) buffer.set(source, length);
    else for (let at = 0; at < size; at++) buffer[length + at] = source[at];
    this.length = length + size;
  }

  text(text: string): void {
    this.reserve(text.length * 3);
    if (text.length > 48 || !this.tryAscii(text, NO_SPECIALS)) this.length += this.buffer.write(text, this.length);
  }

  /** Writes `text` as it is if it is ASCII with none of `specials` (see `specialCharacters`), else `escape(text)`. */
  escaped(text: string, specials: Uint8Array, escape: (text: string) => string): void {
    this.reserve(text.length);
    if (!this.tryAscii(text, specials)) this.text(escape(text));
  }

  /** The shortest digits that read back as exactly this finite number. */
  number(value: number): void {
    this.reserve(NUMBER_SIZE);
    const size = Math.abs(value);
    if (size < 2e9) {
      const whole = size | 0;
      // Most coordinates have at most seven decimals. Both operands of the division are exact, so it rounds as a
      // parser does, and equality proves that the digits read back.
      const fraction = Math.round((size - whole) * 1e7);
      if (fraction === 0 ? whole === size : size < 1e8 && fraction < 1e7 && (whole * 1e7 + fraction) / 1e7 === size) {
        if (value < 0) this.buffer[this.length++] = MINUS;
        this.wholeDigits(whole);
        if (fraction !== 0) this.fractionDigits(fraction | 0);
        return;
      }
    }
    if (!Number.isFinite(value)) throw new RangeError(`the data holds the coordinate ${value}`);
    this.tryAscii(String(value), NO_SPECIALS);
  }

  /** Two or three coordinates with `separator` between them. Some sources store a missing height as NaN. */
  position(
    { x, y, z }: { x: number; y: number; z: number },
    separator: number,
    swapAxes: boolean,
    withZ: boolean,
  ): void {
    this.number(swapAxes ? y : x);
    this.buffer[this.length++] = separator;
    this.number(swapAxes ? x : y);
    if (!withZ) return;
    this.buffer[this.length++] = separator;
    this.number(Number.isNaN(z) ? 0 : z);
  }

  /** Call between features: sends what has gathered once it is worth a write. */
  flushIfFull(): void {
    if (this.length >= FLUSH_SIZE) this.drain(this.take());
  }

  /** Hands over what has gathered, which stays valid until the next write. */
  take(): Buffer {
    const bytes = this.buffer.subarray(0, this.length);
    this.length = 0;
    return bytes;
  }

  private tryAscii(text: string, specials: Uint8Array): boolean {
    const { buffer, length } = this;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code > 127 || specials[code] !== 0) return false;
      buffer[length + at] = code;
    }
    this.length = length + text.length;
    return true;
  }

  private wholeDigits(value: number): void {
    const { buffer } = this;
    let end = this.length + 1;
    for (let bound = 10; value >= bound; bound *= 10) end++;
    for (let at = end - 1, rest = value; at >= this.length; at--) {
      const tens = (rest / 10) | 0;
      buffer[at] = ZERO + rest - tens * 10;
      rest = tens;
    }
    this.length = end;
  }

  private fractionDigits(sevenDigits: number): void {
    const { buffer, length } = this;
    buffer[length] = POINT;
    for (let at = length + 7, rest = sevenDigits; at > length; at--) {
      const tens = (rest / 10) | 0;
      buffer[at] = ZERO + rest - tens * 10;
      rest = tens;
    }
    let end = length + 8;
    while (buffer[end - 1] === ZERO) end--;
    this.length = end;
  }

  private reserve(size: number): void {
    if (this.length + size <= this.buffer.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * (this.length + size));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }
}

/** A table for `ByteWriter.escaped` that marks the given ASCII characters and all control characters. */
export function specialCharacters(characters: string): Uint8Array {
  return Uint8Array.from({ length: 128 }, (_, code) =>
    Number(code < 32 || characters.includes(String.fromCharCode(code))),
  );
}

const NO_SPECIALS = new Uint8Array(128);
