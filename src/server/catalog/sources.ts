// The sources that layers share, how long preparing one may take, and which of them have fallen silent.
import { ServiceError } from '../../shared/errors.js';
import { Lru } from '../../shared/lru.js';
import type { PreparedSource, SourceSpec } from '../../shared/query/source.js';
import type { LayerDefinition, Problem } from './model.js';
import { layerProblem } from './problem.js';
import { type Attempt, Source } from './source.js';

/** A listing goes without a database that has answered nothing for this long, or for half of `--timeout`. */
const MAX_SILENCE_MS = 10_000;
/** The longest that a timer can hold. */
const MAX_SECONDS = 2_000_000;

/** A source, and the layer under whose name its warnings are logged. It is plain JSON. */
export interface SourceUse {
  readonly spec: SourceSpec;
  readonly layer: Pick<LayerDefinition, 'name' | 'where'>;
}

/** Where a catalog gets its sources. */
export interface SourceSupply {
  obtain(use: SourceUse): Pick<Source, 'current'>;
}

/** Has a worker prepare a source, within `timeLimit` seconds. It calls `onStart` when a worker takes that on. */
export type Prepare = (spec: SourceSpec, options: { timeLimit: number; onStart(): void }) => Promise<PreparedSource>;

/** When something was asked that has not been answered since. */
interface Silence {
  since?: number;
}

/** Layers with the same source share it, also across maps and reloads. */
export class Sources implements SourceSupply {
  private readonly known = new Lru<string, Source>(4096);
  /** By connection, since the many tables of a silent database cannot all be asked at once. */
  private readonly databases = new Lru<string, Silence>(1024);

  constructor(
    private readonly prepare: Prepare,
    private readonly timeout: number,
    private readonly report: (problem: Problem) => void,
  ) {}

  obtain({ spec, layer }: SourceUse): Source {
    const warn = (message: string): void => this.report(layerProblem(layer, 'warning', message));
    return this.known.obtain(JSON.stringify(spec), () => new Source(this.attemptsAt(spec), warn));
  }

  /** Gives the function that makes the next attempt. */
  private attemptsAt(spec: SourceSpec): () => Attempt {
    const isDatabase = spec.kind === 'postgis' || spec.kind === 'live';
    const own: Silence = {};
    const silences = isDatabase ? [own, this.databases.obtain(spec.connection, () => ({}))] : [own];
    const patienceMs = Math.min(MAX_SILENCE_MS, (this.timeout * 1000) / 2);
    const isLong = ({ since }: Silence): boolean => since !== undefined && performance.now() - since > patienceMs;
    let timeLimit = this.timeout;
    let hasFailedSlowly = false;

    const onStart = (): void => {
      for (const silence of silences) silence.since ??= performance.now();
    };
    const onEnd = (error?: unknown): void => {
      hasFailedSlowly = error !== undefined && isLong(own);
      const isTimeout = error instanceof ServiceError && error.limit === 'timeout';
      // A source that is only slow must succeed one day.
      timeLimit = isTimeout ? Math.min(timeLimit * 2, MAX_SECONDS) : this.timeout;
      for (const silence of hasFailedSlowly ? [own] : silences) silence.since = undefined;
    };
    // A file may well take minutes to copy, so it is waited for unless that has been in vain before.
    const isStalled = (): boolean => hasFailedSlowly || (isDatabase && silences.some(isLong));

    return () => {
      const result = this.prepare(spec, { timeLimit, onStart });
      result.then(() => onEnd(), onEnd);
      return { result, isStalled };
    };
  }
}
