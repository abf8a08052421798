// Tells the kinds of JSON apart by their content, and refuses a spelling that GDAL would misread.
import { sourceFault } from '../../../shared/errors.js';
import { chunksOf, headOf } from '../../file-bytes.js';

export const JSON_DRIVERS = ['GeoJSON', 'GeoJSONSeq', 'TopoJSON', 'ESRIJSON'];

/** An object's opening brace, perhaps after a byte-order mark, a record separator or a JSONP call. */
const STARTS_AN_OBJECT = /^\W{0,3}\s*(?:\w+\(\s*)?\{/;
/** RFC 8142 puts this before each text of a sequence. */
const RECORD_SEPARATOR = '\x1e';
/** The last character of a line. */
const LINE_END = /\S[ \t\r]*\n/;
/** From the last character of a line to the first of the next. */
const ACROSS_LINES = /\S[ \t\r]*\n\s*\S/;
/** A feature's `type`, in any letter case and with stray spaces or dots. */
const FEATURE_TYPE = /"type"\s*:\s*"([ .]*feature[ .]*)"\s*,\s*"(?:properties|geometry)"/gi;

/** Whether the first line ends an object and the next begins one, which no single JSON value does. */
function isSequence(path: string): boolean {
  // The end of each chunk is searched again with the next, because the line may break between the two.
  let tail = '';
  for (const chunk of chunksOf(path)) {
    const text = tail + chunk.toString('latin1');
    const lineEnd = Math.max(0, text.search(LINE_END));
    const across = ACROSS_LINES.exec(text.slice(lineEnd))?.[0];
    if (across) return across.startsWith('}') && across.endsWith('{');
    tail = text.slice(-256);
  }
  return false;
}

/**
 * The driver for a file, should it be JSON. From GDAL 3.10 on, a JSON driver that is asked for by name takes any
 * dialect, and would read only the first feature of a sequence.
 */
export function jsonDriverFor(path: string): string {
  const head = headOf(path, 65_536).toString('latin1');
  if (!STARTS_AN_OBJECT.test(head)) return 'GeoJSON';
  if (head.startsWith(RECORD_SEPARATOR) || isSequence(path)) return 'GeoJSONSeq';
  if (/"type"\s*:\s*"Topology"/.test(head)) return 'TopoJSON';
  if (/"type"\s*:\s*"Feature(?:Collection)?"/.test(head)) return 'GeoJSON';
  if (/"esriGeometry|"(?:attributes|fieldAliases)"\s*:/.test(head)) return 'ESRIJSON';
  if (/"arcs"\s*:/.test(head)) return 'TopoJSON';
  return 'GeoJSON';
}

/** GDAL reads a `"feature"`, but leaves it out when it chooses the types of columns, and so cuts 1.5 to 1. */
export function checkFeatureSpelling(path: string): void {
  const head = headOf(path, 1 << 20).toString('latin1');
  for (const [, type] of head.matchAll(FEATURE_TYPE)) {
    if (type !== 'Feature') throw sourceFault(`${path} has the type "${type}", which GeoJSON spells "Feature"`);
  }
}
