// `ogrserve check`: opens and reads every layer, and lists what would be published and what is wrong.
import { protocolsOf } from '../server/catalog/lint.js';
import type { Layer, MapDefinition, Problem } from '../server/catalog/model.js';
import { describeProblem, isError, layerProblem } from '../server/catalog/problem.js';
import { type Records, recordsOf, wholeAnswer } from '../server/http/answers.js';
import { layerQuery } from '../server/protocols/core/layer-query.js';
import { xmlName } from '../server/protocols/core/xml-names.js';
import type { Runtime } from '../server/runtime.js';
import { explain } from '../shared/errors.js';
import { hasAuthority } from '../shared/query/crs-name.js';

/** Ids are checked on this many rows. */
const SAMPLE_SIZE = 100_000;

/** Reads the ids, and those fields whose values must be converted to a declared type, since that may fail. */
async function readSample(layer: Layer, { pool }: Runtime): Promise<Records> {
  const whole = layerQuery(layer, { geometry: undefined });
  const converted = whole.fields.filter(({ type, column }) => type !== column.type && type !== 'text');
  const sample = { ...whole, limit: undefined, fields: converted };
  const running = pool.run({ layers: [sample], limit: SAMPLE_SIZE, output: { kind: 'records' } });
  return recordsOf(await wholeAnswer(await running.result));
}

/** In GML an id follows `layer.`, so it need not start as a name does. The `_` stands for that prefix. */
function fitsGml(id: string): boolean {
  return id !== '' && xmlName(`_${id}`) === `_${id}`;
}

function idWarnings(layer: Layer, ids: readonly string[]): string[] {
  const warnings = [];
  if (new Set(ids).size < ids.length) warnings.push(`its ids, from ${layer.id.name}, are not unique`);
  const unfit = ids.find((id) => !fitsGml(id));
  if (unfit !== undefined) warnings.push(`the id "${unfit}" is not an XML name, so its GML is not valid`);
  return warnings;
}

async function checkRows(layer: Layer, runtime: Runtime): Promise<{ count?: number; problems: Problem[] }> {
  if (layer.table.kind === 'raster') return { problems: [] };
  try {
    const { summary, layers } = await readSample(layer, runtime);
    const [rows] = layers;
    const ids = rows.map(({ id }) => String(id ?? ''));
    const problems = idWarnings(layer, ids).map((text) => layerProblem(layer.definition, 'warning', text));
    return { count: summary.matched, problems };
  } catch (error) {
    return { problems: [layerProblem(layer.definition, 'error', explain(error))] };
  }
}

function describeLayer(map: MapDefinition, layer: Layer, count: number | undefined): string {
  const facts = [];
  if (count !== undefined) facts.push(`${count} features`);
  if (layer.table.kind === 'raster') facts.push('raster');
  else facts.push(layer.geometry?.type ?? 'no geometry');
  if (layer.crs !== undefined) facts.push(hasAuthority(layer.crs) ? layer.crs : 'a CRS with no code');

  const fields = layer.fields.map(({ name, type }) => `${name} (${type})`);
  const formats = ['GML', ...layer.formats.map(({ name }) => name)];
  return [
    `  ${layer.name}: ${facts.join(', ')}`,
    `    served by: ${protocolsOf(map, layer).join(', ') || 'nothing'}`,
    `    fields:    ${fields.join(', ') || 'none; see gml_include_items'}`,
    `    formats:   ${formats.join(', ')}`,
  ].join('\n');
}

function describeErrorCount(count: number): string {
  if (count === 0) return 'no errors';
  return count === 1 ? '1 error' : `${count} errors`;
}

/** Prints the report, and gives whether there is no error. */
export async function check(sources: readonly string[], runtime: Runtime): Promise<boolean> {
  let errorCount = 0;
  for (const map of await runtime.load(sources)) {
    const { layers, problems } = await runtime.examine(map);
    console.log(`map ${map.name}, with GDAL ${runtime.gdal.version}`);
    for (const layer of layers) {
      const rows = await checkRows(layer, runtime);
      problems.push(...rows.problems);
      console.log(describeLayer(map, layer, rows.count));
    }
    for (const problem of problems) console.log(`${problem.severity}: ${describeProblem(problem)}`);
    errorCount += problems.filter(isError).length;
  }
  console.log(describeErrorCount(errorCount));
  return errorCount === 0;
}
