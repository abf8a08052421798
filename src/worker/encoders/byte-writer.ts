import type { WkbReader } from '../geometry/wkb.js';
import { writeNumber } from './digits.js';
import type { Piece } from './piece.js';

/** An answer up to this size leaves whole, with its length. */
const FLUSH_SIZE = 256 * 1024;
/** Later pieces fit into the socket's buffer, so the worker goes on while the server reads. */
const PIECE_SIZE = 56 * 1024;
/** Room for the longest number, and a separator after it. */
const NUMBER_SIZE = 32;

/** The character codes around, inside and between positions; 0 for none. */
export interface PositionStyle {
  readonly open: number;
  readonly within: number;
  readonly close: number;
  readonly between: number;
  readonly swapAxes: boolean;
  readonly withZ: boolean;
}

/** `pattern` shows two positions, as in `[x,y],[x,y]` or `x y,x y`. */
export function positionStyle(pattern: string, swapAxes: boolean, withZ: boolean): PositionStyle {
  const [open, within, close, between] = /^(\W?)x(.)y(\W?)(.)\1x/
    .exec(pattern)!
    .slice(1)
    .map((mark) => mark.charCodeAt(0) || 0);
  return { open, within, close, between, swapAxes, withZ };
}

/** Collects output in one reused buffer. `drain` must be done with the bytes when it returns. */
export class ByteWriter {
  private buffer = Buffer.allocUnsafeSlow(2 * FLUSH_SIZE);
  private view = new DataView(this.buffer.buffer);
  private length = 0;
  private flushAt = FLUSH_SIZE;

  constructor(private readonly drain: (bytes: Buffer) => void) {}

  byte(code: number): void {
    this.reserve(1);
    this.buffer[this.length++] = code;
  }

  piece({ words, size }: Piece): void {
    this.reserve(size + 3);
    const { view, length } = this;
    for (let at = 0; at < words.length; at++) view.setInt32(length + 4 * at, words[at], true);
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

  /** Digits that read back as exactly this finite number. */
  number(value: number): void {
    this.reserve(NUMBER_SIZE);
    this.length = writeNumber(this.view, this.length, value);
  }

  /** Reads `count` positions and writes them. An empty point has none to write. */
  positions(reader: WkbReader, count: number, { open, within, close, between, swapAxes, withZ }: PositionStyle): void {
    const stride = reader.positionSize;
    const { view: source, littleEndian } = reader;
    const hasZ = withZ && reader.hasZ;
    const first = swapAxes ? 8 : 0;
    let from = reader.skipPositions(count);
    this.reserve(count * 3 * NUMBER_SIZE);
    const { view } = this;
    let at = this.length;
    for (let index = 0; index < count; index++, from += stride) {
      if (index > 0) view.setUint8(at++, between);
      if (open !== 0) view.setUint8(at++, open);
      const x = source.getFloat64(from + first, littleEndian);
      if (count > 1 || !Number.isNaN(x)) {
        at = writeNumber(view, at, x);
        view.setUint8(at++, within);
        at = writeNumber(view, at, source.getFloat64(from + 8 - first, littleEndian));
        if (hasZ) {
          view.setUint8(at++, within);
          // Some sources store a missing height as NaN.
          at = writeNumber(view, at, source.getFloat64(from + 16, littleEndian) || 0);
        }
      }
      if (close !== 0) view.setUint8(at++, close);
    }
    this.length = at;
  }

  /** Call between features: sends what has gathered once it is worth a write. */
  flushIfFull(): void {
    if (this.length < this.flushAt) return;
    this.drain(this.take());
    this.flushAt = PIECE_SIZE;
  }

  /** Hands over what has gathered, which stays valid until the next write. */
  take(): Buffer {
    const bytes = this.buffer.subarray(0, this.length);
    this.length = 0;
    this.flushAt = FLUSH_SIZE;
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

  private reserve(size: number): void {
    if (this.length + size > this.buffer.length) this.grow(size);
  }

  private grow(size: number): void {
    const larger = Buffer.allocUnsafeSlow(2 * (this.length + size));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
    this.view = new DataView(larger.buffer);
  }
}

/** A table for `ByteWriter.escaped` that marks the given ASCII characters and all control characters. */
export function specialCharacters(characters: string): Uint8Array {
  return Uint8Array.from({ length: 128 }, (_, code) =>
    Number(code < 32 || characters.includes(String.fromCharCode(code))),
  );
}

const NO_SPECIALS = new Uint8Array(128);
