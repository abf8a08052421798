import { sourceFault } from '../../../shared/errors.js';
import { chunksOf, headOf } from '../../file-bytes.js';

export const JSON_DRIVERS = ['GeoJSON', 'GeoJSONSeq', 'TopoJSON', 'ESRIJSON'];

/** Whether the first line ends an object and the next begins one, which no single JSON value does. */
function isSequence(path: string): boolean {
  let tail = '';
  for (const chunk of chunksOf(path)) {
    const text = tail + chunk.toString('latin1');
    const around = /\S[ \t\r]*\n\s*\S/.exec(text.slice(Math.max(0, text.search(/\S[ \t\r]*\n/))))?.[0];
    if (around) return around.startsWith('}') && around.endsWith('{');
    tail = text.slice(-256);
  }
  return false;
}

/**
 * The driver for a file, should it be JSON. From GDAL 3.10 on, a JSON driver that is asked for by name takes any
 * dialect, and would read only the first feature of a sequence.
 */
export function jsonDriverFor(path: string): string {
  const head = headOf(path, 65536).toString('latin1');
  if (!/^\W{0,3}\s*(?:\w+\(\s*)?\{/.test(head)) return 'GeoJSON';
  if (head.startsWith('\x1e') || isSequence(path)) return 'GeoJSONSeq';
  if (/"type"\s*:\s*"Topology"/.test(head)) return 'TopoJSON';
  if (/"type"\s*:\s*"Feature(?:Collection)?"/.test(head)) return 'GeoJSON';
  if (/"esriGeometry|"(?:attributes|fieldAliases)"\s*:/.test(head)) return 'ESRIJSON';
  return /"arcs"\s*:/.test(head) ? 'TopoJSON' : 'GeoJSON';
}

/** GDAL reads a `"feature"`, but leaves it out when it chooses the types of columns, and so cuts 1.5 to 1. */
export function checkFeatureSpelling(path: string): void {
  const types = headOf(path, 1 << 20)
    .toString('latin1')
    .matchAll(/"type"\s*:\s*"([ .]*feature[ .]*)"\s*,\s*"(?:properties|geometry)"/gi);
  const wrong = [...types].find(([, type]) => type !== 'Feature');
  if (wrong) throw sourceFault(`${path} has the type "${wrong[1]}", which GeoJSON spells "Feature"`);
}
