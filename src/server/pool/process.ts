// One worker as the server sees it: a child process and its pipes.
import { type ChildProcess, fork } from 'node:child_process';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { DRIVER_OUTPUT_FD, FrameReader, FRAMES_FD } from '../../shared/pool/frames.js';
import type { Order, Report } from '../../shared/pool/messages.js';
import type { Settings } from '../settings/settings.js';
import { type BodySink, DriverOutput } from './driver-output.js';

const ENTRY = fileURLToPath(new URL('../../worker/main.js', import.meta.url));
const STANDARD_ERROR = 2;
/** So many characters from the end of standard error go into the log when a worker dies. */
const KEPT_ERROR_TEXT = 4000;
const DISMISSAL_GRACE_MS = 2000;

export interface Exit {
  /** For the log: the signal or the exit code, and the worker's last words. */
  readonly reason: string;
  readonly wasKilled: boolean;
}

export interface WorkerListener {
  report(report: Report): void;
  body: BodySink;
  exit(exit: Exit): void;
}

function workerEnvironment({ tempFolder, timeout }: Settings): NodeJS.ProcessEnv {
  return {
    // Without these, GDAL waits for ever for a web server that has fallen silent.
    GDAL_HTTP_LOW_SPEED_LIMIT: '1',
    GDAL_HTTP_LOW_SPEED_TIME: String(timeout),
    ...process.env,
    // Node, GDAL and SQLite all keep their temporary files there.
    TMPDIR: tempFolder,
  };
}

export class WorkerProcess {
  private readonly child: ChildProcess;
  private readonly frames: Readable;
  private readonly driverOutput: DriverOutput;
  private errorText = '';

  constructor(
    settings: Settings,
    private readonly listener: WorkerListener,
  ) {
    this.child = fork(ENTRY, [], {
      // No input, then a driver's body, error text, orders, and frames.
      stdio: ['ignore', 'pipe', 'pipe', 'ipc', 'pipe'],
      env: workerEnvironment(settings),
      // Rows are garbage at once, so a small young generation will do, and saves memory.
      execArgv: ['--max-semi-space-size=8'],
    });
    this.child.on('error', (error) => this.onError(error));
    this.child.on('exit', (code, signal) => this.onExit(code, signal));

    const frameReader = new FrameReader({
      report: (report) => this.onReport(report),
      body: (bytes) => this.onBody(bytes),
    });
    this.frames = this.pipe(FRAMES_FD).on('data', (chunk: Buffer) => frameReader.read(chunk));
    this.driverOutput = new DriverOutput(this.pipe(DRIVER_OUTPUT_FD), listener.body);
    this.pipe(STANDARD_ERROR).on('data', (chunk: Buffer) => {
      this.errorText = (this.errorText + chunk).slice(-KEPT_ERROR_TEXT);
    });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  send(order: Order): void {
    this.child.send(order, (error) => {
      if (error) this.kill();
    });
  }

  /** Asks an idle worker to end. */
  dismiss(): void {
    if (this.child.connected) this.child.disconnect();
    setTimeout(() => this.kill(), DISMISSAL_GRACE_MS).unref();
  }

  kill(): void {
    this.child.kill('SIGKILL');
  }

  private pipe(descriptor: number): Readable {
    // A child that could not start for want of file descriptors has no pipes, and `onError` reports that.
    const pipe = this.child.stdio?.[descriptor];
    // A pipe breaks only with its process, and `onExit` reports that.
    return pipe instanceof Readable ? pipe.on('error', () => {}) : Readable.from([]);
  }

  private onReport(report: Report): void {
    if (report.kind === 'end') {
      // The end of a driver's body is on another pipe, and may come later.
      this.driverOutput.afterBody(() => this.listener.report(report));
      return;
    }
    this.listener.report(report);
    if (report.kind === 'head' && report.marker) this.driverOutput.begin(report.marker);
  }

  private onBody(bytes: Buffer): void {
    const catchingUp = this.listener.body(bytes);
    if (!catchingUp) return;
    this.frames.pause();
    void catchingUp.then(() => this.frames.resume());
  }

  private onError(error: Error): void {
    const neverStarted = this.child.pid === undefined;
    if (neverStarted) this.listener.exit({ reason: error.message, wasKilled: false });
    else this.kill();
  }

  private onExit(code: number | null, signal: NodeJS.Signals | null): void {
    this.frames.destroy();
    this.driverOutput.abandon();
    const cause = signal ?? `exit code ${code}`;
    this.listener.exit({ reason: `${cause} ${this.errorText}`.trim(), wasKilled: signal === 'SIGKILL' });
  }
}
