// A worker's side of the pipes to the server.
import { randomBytes } from 'node:crypto';
import { writeSync, writevSync } from 'node:fs';
import { WriteStream as TerminalStream } from 'node:tty';
import { bodyFrame, DRIVER_OUTPUT_FD, FRAMES_FD, reportFrame } from '../shared/pool/frames.js';
import type { EndReport, Head, Report } from '../shared/pool/messages.js';

/** Blocks until the server has taken the bytes, which keeps this process's memory flat. */
function send(buffers: readonly Buffer[]): void {
  try {
    // A signal can cut the write short, so what is left of each buffer is written after it.
    let sent = writevSync(FRAMES_FD, buffers);
    for (const buffer of buffers) {
      while (sent < buffer.length) sent += writeSync(FRAMES_FD, buffer, sent);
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

let blockingOutput: TerminalStream | undefined;

/**
 * Node makes standard output non-blocking when a module first looks at `process.stdout`, and a driver would then lose
 * bytes in silence whenever the pipe is full. A terminal stream makes its file descriptor blocking, and being opened
 * after that first look, it has the last word.
 */
function makeStandardOutputBlock(): void {
  blockingOutput ??= new TerminalStream(process.stdout.fd);
}

/** Sends one answer. The head waits for the first bytes, so that an early failure is still an error and not a cut. */
export class Channel {
  private unsentHead?: Head;
  private lastBytes?: Buffer;
  /** Set where the body goes to standard output, and ends there with this text. */
  private marker?: string;

  /** Whether any of the answer has left. */
  hasSent = false;

  begin(head: Head): void {
    this.unsentHead = head;
  }

  write(bytes: Buffer): void {
    send([...this.takeHeadFrame(), ...bodyFrame(bytes)]);
  }

  /** The bytes that end the body. They leave with the end, in one write, and must stay valid until then. */
  finishWith(bytes: Buffer): void {
    this.lastBytes = bytes;
    // If nothing has been sent yet, these are the whole body.
    if (this.unsentHead) this.unsentHead = { ...this.unsentHead, length: bytes.length };
  }

  /** From here on, the body is whatever this process writes to standard output. */
  useStandardOutput(): void {
    makeStandardOutputBlock();
    this.marker = randomBytes(16).toString('hex');
    send(this.takeHeadFrame());
  }

  end(end: EndReport): void {
    if (this.marker) writeSync(DRIVER_OUTPUT_FD, this.marker);
    const frames: Buffer[] = [];
    if (end.ending.kind === 'done') {
      frames.push(...this.takeHeadFrame());
      if (this.lastBytes) frames.push(...bodyFrame(this.lastBytes));
    }
    send([...frames, ...reportFrame(end)]);
  }

  private takeHeadFrame(): Buffer[] {
    const { unsentHead: head, marker } = this;
    this.unsentHead = undefined;
    this.hasSent = true;
    return head ? reportFrame({ kind: 'head', head, marker }) : [];
  }
}
