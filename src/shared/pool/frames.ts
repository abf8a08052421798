// How reports and the bytes of bodies share one pipe from a worker to the server. Each frame is a kind (1 byte), a
// length (4 bytes, little-endian), and then that many bytes: the JSON of a report, or a piece of a body.
import type { Report } from './messages.js';

/** The pipe's file descriptor in the worker. */
export const FRAMES_FD = 4;
/** Standard output. A body that an OGR driver streams goes there instead, with no frames. */
export const DRIVER_OUTPUT_FD = 1;

const HEADER_SIZE = 5;
const REPORT_KIND = 1;
const BODY_KIND = 2;

function frame(kind: number, payload: Buffer): Buffer[] {
  const header = Buffer.allocUnsafe(HEADER_SIZE);
  header.writeUInt8(kind, 0);
  header.writeUInt32LE(payload.length, 1);
  return [header, payload];
}

export function reportFrame(report: Report): Buffer[] {
  return frame(REPORT_KIND, Buffer.from(JSON.stringify(report)));
}

export function bodyFrame(bytes: Buffer): Buffer[] {
  return frame(BODY_KIND, bytes);
}

export interface FrameListener {
  report(report: Report): void;
  /** The next bytes of a body. They are passed on as they come, so one frame may arrive in several pieces. */
  body(bytes: Buffer): void;
}

/** Finds the frames in a stream of chunks, wherever the chunks are cut. */
export class FrameReader {
  private reading: 'header' | 'report' | 'body' = 'header';
  /** How many bytes of the header, report or body that is being read have yet to come. */
  private missing = HEADER_SIZE;
  /** The pieces of a header or a report that have come so far. */
  private pieces: Buffer[] = [];

  constructor(private readonly listener: FrameListener) {}

  read(chunk: Buffer): void {
    let position = 0;
    while (position < chunk.length) {
      const piece = chunk.subarray(position, position + this.missing);
      position += piece.length;
      this.missing -= piece.length;
      if (this.reading === 'body') this.listener.body(piece);
      else this.pieces.push(piece);
      if (this.missing === 0) this.finishPart();
    }
  }

  private finishPart(): void {
    if (this.reading === 'header') {
      this.expectPayload(this.takePieces());
      return;
    }
    const json = this.reading === 'report' ? this.takePieces().toString() : undefined;
    this.reading = 'header';
    this.missing = HEADER_SIZE;
    if (json !== undefined) this.listener.report(JSON.parse(json) as Report);
  }

  private expectPayload(header: Buffer): void {
    this.reading = header.readUInt8(0) === BODY_KIND ? 'body' : 'report';
    this.missing = header.readUInt32LE(1);
    if (this.missing === 0) this.finishPart();
  }

  private takePieces(): Buffer {
    const { pieces } = this;
    this.pieces = [];
    return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
  }
}
