import { join } from 'node:path';
import { invalidParameter, limitExceeded } from '../../../shared/errors.js';
import { gdal, translate, using } from '../../gdal.js';
import { findNamed } from '../../../shared/names.js';
import { ownFolderName } from '../../../shared/scratch.js';
import { findCrs } from '../../geometry/crs.js';
import { positionsOf, readShape, shapeToWkb } from '../../geometry/shape.js';
import { TYPE_CODES } from '../../geometry/wkb.js';
import { crsText } from '../../../shared/query/crs-name.js';
import type { ExportOptions } from '../../../shared/query/export-options.js';
import type { GeometryType, Shape } from '../../../shared/query/geometry.js';
import type { LayerQuery, Query } from '../../../shared/query/query.js';
import { isNumeric } from '../../../shared/query/table.js';
import { type RunContext, select } from '../../selection/select.js';
import type { SelectedLayer, Selection } from '../../selection/selection.js';
import { describeTable, readGeoPackage } from '../../sources/geopackage/describe.js';
import type { Row } from '../../sources/reader.js';
import { Handoff, PLAIN_COPY } from '../ogr/handoff.js';

const RESHAPING = [
  'simplify',
  'segmentize',
  'makevalid',
  'explodecollections',
  'nlt',
  'dim',
  'zfield',
  'clipsrc',
  'wrapdateline',
] as const;
/** `segmentize` may add this many vertices, and ten for each that there is. */
const ADDED_VERTICES = 2_000_000;

export function reshapes(options: ExportOptions | undefined): options is ExportOptions {
  return RESHAPING.some((name) => options?.[name] !== undefined);
}

function lengthOf(shape: Shape): number {
  if (shape.type === 'GeometryCollection') return shape.geometries.reduce((sum, part) => sum + lengthOf(part), 0);
  if (shape.type.endsWith('Point')) return 0;
  const lines =
    shape.type === 'LineString'
      ? [shape.coordinates]
      : shape.type === 'MultiPolygon'
        ? shape.coordinates.flat()
        : shape.coordinates;
  let length = 0;
  for (const line of lines as number[][][]) {
    for (let at = 1; at < line.length; at++)
      length += Math.hypot(line[at][0] - line[at - 1][0], line[at][1] - line[at - 1][1]);
  }
  return length;
}

/** Refuses as soon as the rows seen so far would grow too much. */
function growthCheck(step: number): (blob: Buffer) => void {
  let allowance = ADDED_VERTICES;
  return (blob) => {
    const shape = readShape(blob);
    if ((allowance += 10 * positionsOf(shape).length - lengthOf(shape) / step) >= 0) return;
    throw limitExceeded(
      'segmentize',
      `segmentize=${step} would add more than ${ADDED_VERTICES} vertices. Choose a larger one.`,
    );
  };
}

/** Every argument is a number, a word from a list, or text that is made here. */
function argumentsFor(options: ExportOptions, { fields, name, crs, outputCrs }: LayerQuery): string[] {
  const args: string[] = [];
  for (const flag of ['makevalid', 'explodecollections', 'wrapdateline'] as const)
    if (options[flag]) args.push(`-${flag}`);
  for (const flag of ['simplify', 'segmentize', 'nlt', 'dim'] as const)
    if (options[flag]) args.push(`-${flag}`, String(options[flag]));
  if (options.clipsrc) {
    const clip = gdal.Geometry.fromWKB(shapeToWkb(options.clipsrc));
    if (!clip.isValid()) throw invalidParameter('clipsrc', 'The polygon of clipsrc is not valid.');
    args.push('-clipsrc', clip.toWKT());
  }
  if (options.zfield !== undefined) {
    const field = findNamed(fields, options.zfield);
    if (!field || !isNumeric(field.column.type))
      throw invalidParameter('zfield', `zfield needs a numeric property of ${name}.`);
    args.push('-zfield', `c${fields.indexOf(field) + 1}`);
  }
  const to = outputCrs?.id ?? crs;
  if (options.wrapdateline && !(to && findCrs(to)?.geographic))
    throw invalidParameter('wrapdateline', 'wrapdateline needs an answer in a geographic CRS.');
  return crs && to ? [...args, '-s_srs', crsText(crs), '-t_srs', crsText(to)] : args;
}

/** Runs ogr2ogr on a layer's rows, and gives the query for what comes out. */
async function reshapeLayer(
  selected: SelectedLayer,
  layer: LayerQuery,
  options: ExportOptions,
  context: RunContext,
): Promise<LayerQuery> {
  const args = argumentsFor(layer.geometry ? options : {}, layer);
  // Dates travel as text, which GDAL leaves alone.
  const columns = [layer.id, ...layer.fields].map(({ type }, at) => ({ name: `c${at}`, type }));
  const stored = columns.map(({ name, type }) => ({
    name,
    type: type === 'integer' ? ('long' as const) : type.startsWith('date') ? ('text' as const) : type,
  }));
  const handoff = new Handoff(selected.returned, context);
  const add = handoff.writer.addTable({ name: 'rows', columns: stored, hasGeometry: true });
  const check = options.segmentize === undefined ? undefined : growthCheck(options.segmentize);
  for await (const rows of selected.batches({ keepCurves: true })) {
    for (const row of rows) {
      if (row[0]) check?.(row[0]);
      add(row.slice(0, columns.length + 1) as Row);
    }
  }
  handoff.finish();

  const path = join(context.scratchFolder(), `${ownFolderName()}.gpkg`);
  let failure: string | undefined;
  try {
    failure = using(gdal.open(handoff.path), (source) => translate(path, source, [...PLAIN_COPY, ...args]));
  } catch (error) {
    failure = (error as Error).message;
  }
  // ogr2ogr would go on without the feature.
  if (failure)
    throw invalidParameter(
      'options',
      `The export options cannot be applied to ${layer.name}: ${failure.slice(0, 200)}. Try makevalid on its own first.`,
    );

  const { table, schema } = readGeoPackage(path, (database) => describeTable(database, 'rows', ''))!;
  const forced = (Object.keys(TYPE_CODES) as GeometryType[]).find(
    (type) => options.nlt?.replace(/Z$/, '') === type.toUpperCase(),
  );
  const { hasGeometry, hasZ, hasM, hasCurves } = schema;
  return {
    name: layer.name,
    table: { ...table, isTemporary: true },
    key: schema.key,
    id: columns[0],
    crs: layer.outputCrs?.id ?? layer.crs,
    outputCrs: layer.outputCrs,
    extraFiles: layer.extraFiles,
    sort: layer.sort?.length ? [{ column: schema.key, descending: false }] : undefined,
    fields: layer.fields.map((field, at) => ({ ...field, column: { ...field.column, ...columns[at + 1] } })),
    geometry:
      layer.geometry && hasGeometry
        ? { name: layer.geometry.name, type: forced ?? 'Geometry', hasZ, hasM, hasCurves }
        : undefined,
  };
}

/** A selection whose geometries GDAL has changed as ogr2ogr does. Paging goes by the rows as they were. */
export async function selectReshaped(query: Query, options: ExportOptions, context: RunContext): Promise<Selection> {
  const original = await select(
    { ...query, options: undefined, layers: query.layers.map((layer) => ({ ...layer, outputCrs: undefined })) },
    context,
  );
  if (original.summary.returned > 1000) await context.claimLongWork();
  const layers: LayerQuery[] = [];
  for (const [at, selected] of original.layers.entries())
    layers.push(await reshapeLayer(selected, query.layers[at], options, context));
  const reshaped = await select({ layers, output: query.output, options }, context);
  return {
    layers: reshaped.layers,
    summary: { ...original.summary, returned: reshaped.summary.returned, consumed: original.summary.returned },
  };
}
