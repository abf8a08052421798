import { randomBytes } from 'node:crypto';
import { writeSync, writevSync } from 'node:fs';
import {
  BODY_FRAME,
  FRAME_HEADER_SIZE,
  type Head,
  type Report,
  REPORT_FRAME,
  RESULT_FD,
} from '../shared/pool/messages.js';

function frame(kind: number, payload: Buffer): Buffer[] {
  const header = Buffer.allocUnsafe(FRAME_HEADER_SIZE);
  header[0] = kind;
  header.writeUInt32LE(payload.length, 1);
  return [header, payload];
}

const reportFrame = (report: Report): Buffer[] => frame(REPORT_FRAME, Buffer.from(JSON.stringify(report)));

/** Blocks until the server has taken the bytes, which keeps this process's memory flat. */
function send(buffers: readonly Buffer[]): void {
  try {
    let sent = writevSync(RESULT_FD, buffers);
    for (const buffer of buffers) {
      while (sent < buffer.length) sent += writeSync(RESULT_FD, buffer, sent);
      sent -= buffer.length;
    }
  } catch {
    // The server is gone.
    process.exit(1);
  }
}

export function report(message: Report): void {
  send(reportFrame(message));
}

/** One job's answer. The head waits for the first bytes, so that an early failure is still an error and not a cut. */
export class Channel {
  private head?: Head;
  private last?: Buffer;
  private marker?: string;

  begin(head: Head): void {
    this.head = head;
  }

  write(bytes: Buffer): void {
    send([...this.takeHead(), ...frame(BODY_FRAME, bytes)]);
  }

  /** The bytes that end the body. They leave with the end, in one write, and must stay valid until then. */
  finishWith(bytes: Buffer): void {
    this.last = bytes;
    if (this.head) Object.assign(this.head, { length: bytes.length });
  }

  /** From here on, the body is whatever this process writes to standard output. */
  useStandardOutput(): void {
    // Node makes it non-blocking once any module looks at it, and a driver would then lose bytes in silence.
    (process.stdout as unknown as { _handle: { setBlocking(isOn: boolean): void } })._handle.setBlocking(true);
    this.marker = randomBytes(16).toString('hex');
    send(this.takeHead());
  }

  end(end: Extract<Report, { kind: 'end' }>): void {
    if (this.marker) writeSync(1, this.marker);
    const rest =
      end.error || end.deferred ? [] : [...this.takeHead(), ...(this.last ? frame(BODY_FRAME, this.last) : [])];
    send([...rest, ...reportFrame(end)]);
  }

  private takeHead(): Buffer[] {
    const { head, marker } = this;
    this.head = undefined;
    return head ? reportFrame({ kind: 'head', head, marker }) : [];
  }
}
