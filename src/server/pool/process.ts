import { type ChildProcess, fork } from 'node:child_process';
import { Socket, type SocketConstructorOpts } from 'node:net';
import type { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { BODY_FRAME, FRAME_HEADER_SIZE, type Order, type Report, RESULT_FD } from '../../shared/pool/messages.js';

const ENTRY = fileURLToPath(new URL('../../worker/main.js', import.meta.url));
const KEPT_ERROR_TEXT = 4000;
const readBuffer = Buffer.allocUnsafeSlow(256 * 1024);

/**
 * Reads a child's pipe into one reused buffer. A new buffer for each read sets off full garbage collections, which took
 * a fifth of all time. Only a new socket can have `onread`, so one takes over the pipe's handle.
 */
function readInPlace(pipe: unknown, take: (bytes: Buffer) => void): Socket {
  const original = pipe as { _handle: unknown };
  const callback = (size: number): void => take(readBuffer.subarray(0, size));
  const options = { handle: original._handle, onread: { buffer: readBuffer, callback } };
  original._handle = null;
  return new Socket(options as SocketConstructorOpts);
}

export interface WorkerListener {
  report(report: Report): void;
  /** The bytes are valid only during the call. May give a promise to wait for before more comes. */
  body(bytes: Buffer): Promise<unknown> | undefined;
  exit(reason: string): void;
}

/** One child process, and the reading of its frames. */
export class WorkerProcess {
  private readonly child: ChildProcess;
  private readonly results: Readable;
  private errorText = '';
  /** Of the frame being read. */
  private pending: Buffer[] = [];
  private kind = 0;
  private left = FRAME_HEADER_SIZE;
  /** While a driver writes to standard output: the marker that ends that, and what may be the start of it. */
  private raw?: { readonly marker: Buffer; tail: Buffer; end?: Report };

  constructor(
    tempFolder: string,
    private readonly listener: WorkerListener,
  ) {
    this.child = fork(ENTRY, [], {
      stdio: ['ignore', 'pipe', 'pipe', 'ipc', 'pipe'],
      // Node, GDAL and SQLite all keep their temporary files there.
      env: { ...process.env, TMPDIR: tempFolder },
      execArgv: ['--max-semi-space-size=8'],
    });
    this.results = readInPlace(this.child.stdio[RESULT_FD], (chunk) => this.readFrames(chunk)).on('error', () => {});
    this.child.stdout!.on('readable', () => this.readRaw()).on('error', () => {});
    this.child.stderr!.on('data', (chunk) => (this.errorText = (this.errorText + chunk).slice(-KEPT_ERROR_TEXT)));
    this.child.on('error', (error) => (this.child.pid === undefined ? listener.exit(error.message) : this.kill()));
    this.child.on('exit', (code, signal) => {
      this.results.destroy();
      this.raw = undefined;
      listener.exit(`${signal ?? `exit code ${code}`} ${this.errorText}`.trim());
    });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  send(order: Order): void {
    this.child.send(order, (error) => error && this.kill());
  }

  /** Asks an idle worker to end. */
  dismiss(): void {
    if (this.child.connected) this.child.disconnect();
    setTimeout(() => this.kill(), 2000).unref();
  }

  kill(): void {
    this.child.kill('SIGKILL');
  }

  private readFrames(chunk: Buffer): void {
    for (let at = 0; at < chunk.length;) {
      const piece = chunk.subarray(at, at + this.left);
      at += piece.length;
      this.left -= piece.length;
      if (this.kind !== BODY_FRAME) this.pending.push(this.left > 0 ? Buffer.from(piece) : piece);
      else this.pauseFor(this.listener.body(piece));
      if (this.left > 0) return;
      const whole = this.pending.length === 1 ? this.pending[0] : Buffer.concat(this.pending);
      const isHeader = this.kind === 0;
      const isReport = !isHeader && this.kind !== BODY_FRAME;
      const length = isHeader ? whole.readUInt32LE(1) : 0;
      [this.kind, this.left] = length > 0 ? [whole[0], length] : [0, FRAME_HEADER_SIZE];
      this.pending = [];
      if (isReport) this.receive(JSON.parse(whole.toString()) as Report);
    }
  }

  private pauseFor(wait: Promise<unknown> | undefined): void {
    if (!wait) return;
    this.results.pause();
    void wait.then(() => this.results.resume());
  }

  private receive(report: Report): void {
    if (report.kind === 'end' && this.raw) this.raw.end = report;
    else this.listener.report(report);
    if (report.kind === 'head' && report.marker)
      this.raw = { marker: Buffer.from(report.marker), tail: Buffer.alloc(0) };
    if (this.raw) this.readRaw();
  }

  private readRaw(): void {
    const { raw } = this;
    if (!raw) return;
    for (let chunk: Buffer | null; (chunk = this.child.stdout!.read());) {
      const bytes = Buffer.concat([raw.tail, chunk]);
      raw.tail = bytes.subarray(-raw.marker.length);
      const wait = bytes.length > raw.tail.length ? this.listener.body(bytes.subarray(0, -raw.tail.length)) : undefined;
      if (wait) return void wait.then(() => this.readRaw());
    }
    if (!raw.end || !raw.tail.equals(raw.marker)) return;
    this.raw = undefined;
    this.listener.report(raw.end);
  }
}
