// Gathers a body into blocks. A parser keeps an object for each piece that it is given, even for one of a single byte.
import { Transform, type TransformCallback } from 'node:stream';

const BLOCK_SIZE = 32 * 1024;
/** Each piece costs time too, so this many also make a block. */
const MAX_PIECES = 512;
/** A block that is not full goes on after this long, so that a mistake in it is not found late. */
const PATIENCE_MS = 20;

export class Blocks extends Transform {
  private pieces: Buffer[] = [];
  private length = 0;
  private timer?: NodeJS.Timeout;

  constructor() {
    // Counting pieces, not bytes, holds back a body of tiny ones as early as any other.
    super({ writableObjectMode: true, writableHighWaterMark: 4 });
  }

  override _transform(piece: Buffer, _encoding: string, done: TransformCallback): void {
    this.pieces.push(piece);
    this.length += piece.length;
    if (this.length < BLOCK_SIZE && this.pieces.length < MAX_PIECES) {
      this.timer ??= setTimeout(() => this.passOn(), PATIENCE_MS);
      done();
      return;
    }
    this.passOn();
    // Other requests get their turn between two blocks.
    setImmediate(done);
  }

  override _flush(done: TransformCallback): void {
    this.passOn();
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearTimeout(this.timer);
    done(error);
  }

  private passOn(): void {
    const { pieces } = this;
    clearTimeout(this.timer);
    this.timer = undefined;
    this.pieces = [];
    this.length = 0;
    if (pieces.length > 0) this.push(pieces.length === 1 ? pieces[0] : Buffer.concat(pieces));
  }
}
