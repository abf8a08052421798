// Reads a file of JSON byte by byte. Strings and numbers are copied as they are spelt, so no value changes.
import { type ServiceError, sourceFault } from '../../../../shared/errors.js';

export interface ByteSink {
  byte(byte: number): void;
}

/** What `peek` gives at the end of the file. */
export const END = -1;

export function byteOf(character: string): number {
  return character.charCodeAt(0);
}

/** A table with a 1 for each byte that matches. */
function bytesMatching(pattern: RegExp): Uint8Array {
  return Uint8Array.from({ length: 256 }, (_, byte) => Number(pattern.test(String.fromCharCode(byte))));
}

export const QUOTE = byteOf('"');
const BACKSLASH = byteOf('\\');
const SPACE = byteOf(' ');
const IS_BLANK = bytesMatching(/[ \t\r\n]/);
/** Numbers, true, false and null, but also NaN and Infinity, which GDAL reads. */
const IS_IN_WORD = bytesMatching(/[\w.+-]/);
const IS_ESCAPE = bytesMatching(/["\\/bfnrtu]/);
const IS_HEX = bytesMatching(/[\da-f]/i);

export class JsonReader {
  private chunk: Buffer = Buffer.alloc(0);
  private index = 0;
  private bytesBeforeChunk = 0;

  constructor(
    private readonly chunks: Iterator<Buffer>,
    private readonly path: string,
  ) {}

  /** The next byte, which is not taken. */
  peek(): number {
    return this.index < this.chunk.length ? this.chunk[this.index] : this.nextChunk();
  }

  skip(): void {
    this.index++;
  }

  /** The next byte that is no blank, which is not taken. */
  peekToken(): number {
    let byte = this.peek();
    while (byte !== END && IS_BLANK[byte]) {
      this.index++;
      byte = this.peek();
    }
    return byte;
  }

  accept(token: number): boolean {
    const isNext = this.peekToken() === token;
    if (isNext) this.index++;
    return isNext;
  }

  expect(token: number): void {
    if (!this.accept(token)) throw this.malformed();
  }

  malformed(): ServiceError {
    if (this.peek() === END) return sourceFault(`${this.path} is cut short`);
    return sourceFault(`${this.path} is not valid JSON, at byte ${this.bytesBeforeChunk + this.index + 1}`);
  }

  copyWord(sink: ByteSink): void {
    let byte = this.peekToken();
    if (byte === END || !IS_IN_WORD[byte]) throw this.malformed();
    do {
      sink.byte(byte);
      this.index++;
      byte = this.peek();
    } while (byte !== END && IS_IN_WORD[byte]);
  }

  copyString(sink: ByteSink): void {
    this.expect(QUOTE);
    sink.byte(QUOTE);
    while (true) {
      const byte = this.peek();
      if (byte === END) throw this.malformed();
      this.index++;
      // GDAL would take a bare line break or record separator for the end of a feature, even here.
      if (byte < SPACE) copyText(`\\u${byte.toString(16).padStart(4, '0')}`, sink);
      else sink.byte(byte);
      if (byte === QUOTE) return;
      if (byte === BACKSLASH) this.copyEscape(sink);
    }
  }

  private copyEscape(sink: ByteSink): void {
    const isUnicode = this.copyOneOf(IS_ESCAPE, sink) === byteOf('u');
    if (!isUnicode) return;
    for (let digit = 0; digit < 4; digit++) this.copyOneOf(IS_HEX, sink);
  }

  private copyOneOf(isAllowed: Uint8Array, sink: ByteSink): number {
    const byte = this.peek();
    if (byte === END || !isAllowed[byte]) throw this.malformed();
    this.index++;
    sink.byte(byte);
    return byte;
  }

  private nextChunk(): number {
    const next = this.chunks.next();
    if (next.done) return END;
    this.bytesBeforeChunk += this.chunk.length;
    this.chunk = next.value;
    this.index = 0;
    return this.chunk[0];
  }
}

export function copyText(text: string, sink: ByteSink): void {
  for (const byte of Buffer.from(text)) sink.byte(byte);
}
