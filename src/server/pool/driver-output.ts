// With STORAGE=stream, an OGR driver writes the body to the worker's standard output. That pipe has no frames and
// outlives the request, so the worker writes a random marker after the body's last byte.
import type { Readable } from 'node:stream';

/** Takes the next bytes of a body. It may give a promise, and then gets no more until that resolves. */
export type BodySink = (bytes: Buffer) => Promise<unknown> | undefined;

interface OpenBody {
  readonly marker: Buffer;
  /** The last bytes that came, which are held back because they may be the marker. */
  tail: Buffer;
  onEnd?: () => void;
}

/** Reads the bodies that come on one worker's standard output, one after another. */
export class DriverOutput {
  private body?: OpenBody;

  constructor(
    private readonly pipe: Readable,
    private readonly sink: BodySink,
  ) {
    // Bytes may come before the report that announces their body, so the pipe rests between bodies.
    pipe.pause();
    pipe.on('data', (chunk: Buffer) => this.take(chunk));
  }

  begin(marker: string): void {
    this.body = { marker: Buffer.from(marker), tail: Buffer.alloc(0) };
    this.pipe.resume();
  }

  /** Calls `onEnd` once the sink has the whole body; at once if there is no body. The worker must have finished it. */
  afterBody(onEnd: () => void): void {
    if (!this.body) {
      onEnd();
      return;
    }
    this.body.onEnd = onEnd;
    this.endIfWhole(this.body);
  }

  /** Drops whatever else comes. */
  abandon(): void {
    this.body = undefined;
  }

  private take(chunk: Buffer): void {
    const { body } = this;
    if (!body) return;
    const bytes = Buffer.concat([body.tail, chunk]);
    const tailStart = Math.max(0, bytes.length - body.marker.length);
    body.tail = bytes.subarray(tailStart);
    const catchingUp = tailStart > 0 ? this.sink(bytes.subarray(0, tailStart)) : undefined;
    if (catchingUp) this.restUntil(catchingUp);
    this.endIfWhole(body);
  }

  private restUntil(catchingUp: Promise<unknown>): void {
    this.pipe.pause();
    void catchingUp.then(() => {
      if (this.body) this.pipe.resume();
    });
  }

  private endIfWhole({ marker, tail, onEnd }: OpenBody): void {
    if (!onEnd || !tail.equals(marker)) return;
    this.body = undefined;
    this.pipe.pause();
    onEnd();
  }
}
