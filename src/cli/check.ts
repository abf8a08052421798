import { protocolsOf } from '../server/catalog/lint.js';
import type { Layer, MapDefinition, Problem } from '../server/catalog/model.js';
import { explain } from '../shared/errors.js';
import { hasAuthority } from '../shared/query/crs-name.js';
import { recordsOf } from '../server/http/request-context.js';
import { describeProblem, type Runtime } from '../server/runtime.js';
import { layerQuery } from '../server/protocols/core/layer-query.js';
import { xmlName } from '../server/protocols/core/xml-names.js';

/** Ids are checked on this many rows. */
const SAMPLE = 100_000;

async function readLayer(layer: Layer, { pool }: Runtime): Promise<{ count?: number; problems: Problem[] }> {
  const problem = (severity: Problem['severity'], text: string): Problem => ({
    severity,
    where: layer.definition.where,
    message: `layer ${layer.name}: ${text}`,
  });
  if (layer.table.kind === 'raster') return { problems: [] };
  try {
    const query = { ...layerQuery(layer, { geometry: undefined }), limit: undefined };
    const typed = query.fields.filter((field) => field.type !== field.column.type && field.type !== 'text');
    const { summary, layers } = await recordsOf(
      await pool.run({ layers: [{ ...query, fields: typed }], limit: SAMPLE, output: { kind: 'records' } }).result,
    );
    const ids = layers[0].map(({ id }) => String(id ?? ''));
    const odd = ids.find((id) => id === '' || xmlName(`_${id}`) !== `_${id}`);
    const warnings = [
      ...(new Set(ids).size < ids.length ? [`its ids, from ${layer.id.name}, are not unique`] : []),
      ...(odd === undefined ? [] : [`the id "${odd}" is not an XML name, so its GML is not valid`]),
    ];
    return { count: summary.matched, problems: warnings.map((text) => problem('warning', text)) };
  } catch (error) {
    return { problems: [problem('error', explain(error))] };
  }
}

function describeLayer(map: MapDefinition, layer: Layer, count: number | undefined): string {
  const crs = layer.crs === undefined || hasAuthority(layer.crs) ? layer.crs : 'a CRS with no code';
  const facts = [
    count === undefined ? undefined : `${count} features`,
    layer.table.kind === 'raster' ? 'raster' : (layer.geometry?.type ?? 'no geometry'),
    crs,
  ];
  return [
    `  ${layer.name}: ${facts.filter(Boolean).join(', ')}`,
    `    served by: ${protocolsOf(map, layer).join(', ') || 'nothing'}`,
    `    fields:    ${layer.fields.map(({ name, type }) => `${name} (${type})`).join(', ') || 'none; see gml_include_items'}`,
    `    formats:   ${['GML', ...layer.formats.map(({ name }) => name)].join(', ')}`,
  ].join('\n');
}

/** Lists what would be published and what is wrong. Gives whether there is no error. */
export async function check(sources: readonly string[], runtime: Runtime): Promise<boolean> {
  let errors = 0;
  for (const map of await runtime.load(sources)) {
    const { layers, problems } = await runtime.examine(map);
    console.log(`map ${map.name}, with GDAL ${runtime.gdal.version}`);
    for (const layer of layers) {
      const read = await readLayer(layer, runtime);
      problems.push(...read.problems);
      console.log(describeLayer(map, layer, read.count));
    }
    for (const problem of problems) console.log(`${problem.severity}: ${describeProblem(problem)}`);
    errors += problems.filter(({ severity }) => severity === 'error').length;
  }
  console.log(errors === 0 ? 'no errors' : `${errors} error${errors > 1 ? 's' : ''}`);
  return errors === 0;
}
