// The planner's process as the server sees it.
import { type ChildProcess, fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { MapDefinition } from '../../catalog/model.js';
import type { Runtime } from '../../runtime.js';
import type { FromPlanner, ToPlanner } from './messages.js';

const ENTRY = fileURLToPath(new URL('./main.js', import.meta.url));
const MB = 1024 * 1024;
/** The heap is this many times the largest body, and that of the default size at least. */
const HEAP_PER_BODY_BYTE = 11;
const DEFAULT_BODY_BYTES = 16 * MB;
/** What a mapfile takes once it is parsed, beside that. */
const HEAP_PER_MAPFILE_BYTE = 60;
/** So many characters from the start of standard error go into the log when the process dies. */
const KEPT_ERROR_TEXT = 2000;

export interface PlannerExit {
  /** For the log. */
  readonly reason: string;
  readonly isOutOfMemory: boolean;
}

export interface PlannerListener {
  message(message: FromPlanner): void;
  exit(exit: PlannerExit): void;
}

function textLengthOf({ original }: MapDefinition): number {
  const texts = [original.text, ...original.included.values()];
  return texts.reduce((sum, text) => sum + text.length, 0);
}

function heapMegabytes({ settings, maps }: Runtime): number {
  const mapfileBytes = maps.reduce((sum, map) => sum + textLengthOf(map), 0);
  const bodyBytes = Math.max(settings.maxBodySize, DEFAULT_BODY_BYTES);
  return Math.ceil((bodyBytes * HEAP_PER_BODY_BYTE + mapfileBytes * HEAP_PER_MAPFILE_BYTE) / MB);
}

export class PlannerProcess {
  private readonly child: ChildProcess;
  private knownMaps?: readonly MapDefinition[];
  private errorText = '';
  private hasEnded = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly listener: PlannerListener,
  ) {
    this.child = fork(ENTRY, [], {
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      // Buffers and maps cross as they are.
      serialization: 'advanced',
      execArgv: [`--max-old-space-size=${heapMegabytes(runtime)}`, '--max-semi-space-size=4'],
    });
    this.child.on('message', (message: FromPlanner) => listener.message(message));
    this.child.on('error', (error) => this.end(error.message));
    this.child.on('close', (code, signal) => this.end(signal ?? `exit code ${code}`));
    this.child.stderr?.on('data', (chunk: Buffer) => {
      this.errorText = (this.errorText + chunk).slice(0, KEPT_ERROR_TEXT);
    });
  }

  /** Has the plans from here on use these maps. */
  useMaps(maps: readonly MapDefinition[]): void {
    if (maps === this.knownMaps) return;
    this.knownMaps = maps;
    const { settings, gdal } = this.runtime;
    this.send({ kind: 'setup', setup: { settings, gdal, mapfiles: maps.map((map) => map.original) } });
  }

  send(order: ToPlanner): void {
    // The channel breaks only with its process, and `close` reports that. A process that never started has none.
    if (this.child.connected) this.child.send(order, () => {});
  }

  /** Ends the process, and tells the listener no more of it. One that is busy would hear nothing, so it is killed. */
  stop(isBusy: boolean): void {
    this.hasEnded = true;
    this.child.removeAllListeners('message');
    if (!isBusy && this.child.connected) this.child.disconnect();
    else this.child.kill('SIGKILL');
  }

  private end(cause: string): void {
    if (this.hasEnded) return;
    this.stop(true);
    const isOutOfMemory = /out of memory|invalid size error/i.test(this.errorText);
    const reason = isOutOfMemory ? 'it ran out of memory' : `${cause} ${this.errorText}`.trim();
    this.listener.exit({ reason, isOutOfMemory });
  }
}
