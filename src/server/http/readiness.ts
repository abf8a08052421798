// What `/readyz` reports: whether the server is starting or stopping, and whether every layer's source can be read.
import { setTimeout as sleep } from 'node:timers/promises';
import { FALSE } from '../../shared/query/filter.js';
import type { Layer, LayerDefinition, MapDefinition } from '../catalog/model.js';
import { isProblem } from '../catalog/problem.js';
import { layerQuery } from '../protocols/core/layer-query.js';
import type { Runtime } from '../runtime.js';
import type { Startup } from './startup.js';

/** A source that takes longer than this counts as unreachable. */
const PATIENCE_MS = 3000;
/** A finished count answers further probes for this long. */
const KEPT_MS = 500;

async function answersEmptyQuery({ pool }: Runtime, layer: Layer): Promise<boolean> {
  const running = pool.run({ layers: [layerQuery(layer, { filter: FALSE })], limit: 0, output: { kind: 'records' } });
  const timer = setTimeout(() => running.cancel(), PATIENCE_MS);
  try {
    await running.result;
    return true;
  } catch {
    return false;
  } finally {
    clearTimeout(timer);
  }
}

async function isReachable(runtime: Runtime, map: MapDefinition, definition: LayerDefinition): Promise<boolean> {
  const examined = await runtime.catalog.examine(map, definition);
  // A warning means that the layer waits for a value from a request, which is no fault of its source.
  if (isProblem(examined)) return examined.severity === 'warning';
  // The catalog watches files itself, but only a query shows whether a database is still there.
  const { kind } = examined.table;
  if (kind === 'postgis' || kind === 'live') return answersEmptyQuery(runtime, examined);
  return true;
}

export class Readiness {
  private isDraining = false;
  /** The count that is under way or has just ended. Probes that come together share it. */
  private unreachable?: Promise<number>;

  constructor(
    private readonly runtime: Runtime,
    private readonly startup: Startup,
  ) {}

  /** Makes the server unready from now on. */
  drain(): void {
    this.isDraining = true;
  }

  /** What keeps the server from being ready; empty if nothing does. */
  async obstacles(): Promise<string[]> {
    const atStart = this.startup.obstacle();
    if (atStart !== undefined) return [atStart];
    const count = this.isDraining ? 0 : await this.sharedCount();
    // The server may have begun to stop while the sources were looked at.
    if (this.isDraining) return ['the server is stopping'];
    return count > 0 ? [`layers whose source cannot be read: ${count}`] : [];
  }

  private sharedCount(): Promise<number> {
    this.unreachable ??= this.countUnreachable();
    return this.unreachable;
  }

  private async countUnreachable(): Promise<number> {
    const { runtime } = this;
    const tooLate = sleep(PATIENCE_MS, false, { ref: false });
    const checks = runtime.maps.flatMap((map) =>
      map.layers.map((layer) => Promise.race([isReachable(runtime, map, layer), tooLate])),
    );
    const reachable = await Promise.all(checks);
    setTimeout(() => {
      this.unreachable = undefined;
    }, KEPT_MS).unref();
    return reachable.filter((isUp) => !isUp).length;
  }
}
