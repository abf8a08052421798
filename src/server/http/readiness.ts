import { setTimeout as sleep } from 'node:timers/promises';
import type { LayerDefinition, MapDefinition } from '../catalog/model.js';
import { FALSE } from '../../shared/query/filter.js';
import { layerQuery } from '../protocols/core/layer-query.js';
import type { Runtime } from '../runtime.js';

const PATIENCE_MS = 3000;
const KEPT_MS = 500;

async function isReachable(
  { catalog, pool }: Runtime,
  map: MapDefinition,
  definition: LayerDefinition,
): Promise<boolean> {
  const layer = await catalog.examine(map, definition);
  if ('severity' in layer) return layer.severity === 'warning';
  if (layer.table.kind !== 'postgis' && layer.table.kind !== 'live') return true;
  const running = pool.run({ layers: [layerQuery(layer, { filter: FALSE })], limit: 0, output: { kind: 'records' } });
  const timer = setTimeout(() => running.cancel(), PATIENCE_MS);
  return running.result
    .then(
      () => true,
      () => false,
    )
    .finally(() => clearTimeout(timer));
}

/** Gives the function that counts the layers whose sources cannot be read. Probes that come together share one look. */
export function unreachableCounter(runtime: Runtime): () => Promise<number> {
  let look: Promise<number> | undefined;
  async function count(): Promise<number> {
    const late = sleep(PATIENCE_MS, false, { ref: false });
    const looks = runtime.maps.flatMap((map) =>
      map.layers.map((layer) => Promise.race([isReachable(runtime, map, layer), late])),
    );
    const reachable = await Promise.all(looks);
    setTimeout(() => (look = undefined), KEPT_MS).unref();
    return reachable.filter((isUp) => !isUp).length;
  }
  return () => (look ??= count());
}
