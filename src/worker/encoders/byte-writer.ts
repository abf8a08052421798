// The buffer into which the tuned encoders write text, numbers and positions.
import type { WkbReader } from '../geometry/wkb.js';
import { writeNumber } from './digits.js';
import type { Piece } from './piece.js';

/** An answer up to this size leaves whole, with its length. */
const FIRST_FLUSH_SIZE = 256 * 1024;
/** Later chunks fit into the socket's buffer, so the worker goes on while the server reads. */
const LATER_FLUSH_SIZE = 56 * 1024;
/** Room for the longest number, and a separator after it. */
const NUMBER_SIZE = 32;
/** Text up to this length is copied here if it is ASCII, which saves a call into native code. */
const SHORT_TEXT_LENGTH = 48;
const NO_SPECIALS = new Uint8Array(128);
const NO_CHARACTER = 0;

/** How a format spells positions. Its marks are character codes. */
export interface PositionStyle {
  /** Before each position, or 0 for none. */
  readonly open: number;
  /** Between the numbers of one position. */
  readonly within: number;
  /** After each position, or 0 for none. */
  readonly close: number;
  /** Between one position and the next. */
  readonly between: number;
  readonly swapAxes: boolean;
  readonly withZ: boolean;
}

/** The marks of each format, by how two positions look in it. */
const POSITION_MARKS = {
  '[x,y],[x,y]': { open: '[', within: ',', close: ']', between: ',' },
  'x y,x y': { open: '', within: ' ', close: '', between: ',' },
  'x,y x,y': { open: '', within: ',', close: '', between: ' ' },
  'x y x y': { open: '', within: ' ', close: '', between: ' ' },
};

function codeOf(mark: string): number {
  return mark === '' ? NO_CHARACTER : mark.charCodeAt(0);
}

export function positionStyle(pattern: keyof typeof POSITION_MARKS, swapAxes: boolean, withZ: boolean): PositionStyle {
  const { open, within, close, between } = POSITION_MARKS[pattern];
  return {
    open: codeOf(open),
    within: codeOf(within),
    close: codeOf(close),
    between: codeOf(between),
    swapAxes,
    withZ,
  };
}

/** A table for `ByteWriter.escaped` that marks the given ASCII characters and all control characters. */
export function specialCharacters(characters: string): Uint8Array {
  const table = new Uint8Array(128).fill(1, 0, 32);
  for (const character of characters) table[character.charCodeAt(0)] = 1;
  return table;
}

/** Collects output in one reused buffer. `drain` must be done with the bytes when it returns. */
export class ByteWriter {
  private buffer = Buffer.allocUnsafeSlow(2 * FIRST_FLUSH_SIZE);
  private view = new DataView(this.buffer.buffer);
  private length = 0;
  private flushAt = FIRST_FLUSH_SIZE;

  constructor(private readonly drain: (bytes: Buffer) => void) {}

  byte(code: number): void {
    this.reserve(1);
    this.buffer[this.length++] = code;
  }

  piece({ words, size }: Piece): void {
    // The last word may reach three bytes past the text.
    this.reserve(size + 3);
    const { view, length } = this;
    for (let at = 0; at < words.length; at++) view.setInt32(length + 4 * at, words[at], true);
    this.length = length + size;
  }

  text(text: string): void {
    // One unit of UTF-16 takes at most three bytes of UTF-8.
    this.reserve(text.length * 3);
    if (text.length <= SHORT_TEXT_LENGTH && this.tryAscii(text, NO_SPECIALS)) return;
    this.length += this.buffer.write(text, this.length);
  }

  /** Writes `text` as it is if it is ASCII with none of `specials` (see `specialCharacters`), else `escape(text)`. */
  escaped(text: string, specials: Uint8Array, escape: (text: string) => string): void {
    this.reserve(text.length);
    if (!this.tryAscii(text, specials)) this.text(escape(text));
  }

  /** Writes digits that read back as exactly this finite number. */
  number(value: number): void {
    this.reserve(NUMBER_SIZE);
    this.length = writeNumber(this.view, this.length, value);
  }

  /** Reads `count` positions and writes them. An empty point has none to write. */
  positions(reader: WkbReader, count: number, { open, within, close, between, swapAxes, withZ }: PositionStyle): void {
    const stride = reader.positionSize;
    const { view: source, littleEndian } = reader;
    const hasZ = withZ && reader.hasZ;
    // A position is stored as doubles of 8 bytes: x, y, and then z.
    const firstOffset = swapAxes ? 8 : 0;
    const secondOffset = swapAxes ? 0 : 8;
    let from = reader.skipPositions(count);
    this.reserve(count * 3 * NUMBER_SIZE);
    const { view } = this;
    let at = this.length;
    for (let index = 0; index < count; index++) {
      if (index > 0) view.setUint8(at++, between);
      if (open !== NO_CHARACTER) view.setUint8(at++, open);
      const first = source.getFloat64(from + firstOffset, littleEndian);
      const isEmptyPoint = count === 1 && Number.isNaN(first);
      if (!isEmptyPoint) {
        at = writeNumber(view, at, first);
        view.setUint8(at++, within);
        at = writeNumber(view, at, source.getFloat64(from + secondOffset, littleEndian));
        if (hasZ) {
          view.setUint8(at++, within);
          // Some sources store a missing height as NaN.
          at = writeNumber(view, at, source.getFloat64(from + 16, littleEndian) || 0);
        }
      }
      if (close !== NO_CHARACTER) view.setUint8(at++, close);
      from += stride;
    }
    this.length = at;
  }

  /** Call between features: sends what has gathered once it is worth a write. */
  flushIfFull(): void {
    if (this.length < this.flushAt) return;
    this.drain(this.take());
    this.flushAt = LATER_FLUSH_SIZE;
  }

  /** Hands over what has gathered, which stays valid until the next write. */
  take(): Buffer {
    const bytes = this.buffer.subarray(0, this.length);
    this.length = 0;
    this.flushAt = FIRST_FLUSH_SIZE;
    return bytes;
  }

  /** Writes text that is all ASCII and has none of `specials`, and tells whether it did. Reserve its room first. */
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
