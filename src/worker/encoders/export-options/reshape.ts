// The export options that change geometries. The selected rows go through ogr2ogr into a GeoPackage, and the answer is
// then selected from that, so these options work with every encoder.
import { join } from 'node:path';
import { invalidParameter } from '../../../shared/errors.js';
import type { ExportOptions } from '../../../shared/query/export-options.js';
import type { GeometryField, LayerQuery, Query } from '../../../shared/query/query.js';
import type { Column, FieldType, Schema } from '../../../shared/query/table.js';
import { ownFolderName } from '../../../shared/scratch.js';
import { gdal, translate, using } from '../../gdal.js';
import { LINEAR_TYPES } from '../../geometry/wkb.js';
import type { RunContext } from '../../selection/run-context.js';
import { select } from '../../selection/select.js';
import { ID_INDEX, type SelectedLayer, type Selection } from '../../selection/selection.js';
import { describeTable, readGeoPackage } from '../../sources/geopackage/describe.js';
import type { Row } from '../../sources/reader.js';
import { Handoff, PLAIN_COPY } from '../ogr/handoff.js';
import { reshapeArguments } from './reshape-arguments.js';
import { growthCheck } from './segmentize-limit.js';

const RESHAPING_OPTIONS = [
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
const TABLE_NAME = 'rows';
/** Reshaping more rows than this is long work, for which the worker asks the pool first. */
const LONG_WORK_ROWS = 1000;
/** A client sees this much of a message of GDAL's. */
const MAX_FAILURE_LENGTH = 200;

/** The columns that carry a layer's id and fields through ogr2ogr, under names that need no quoting. */
interface CarriedColumns {
  readonly id: Column;
  readonly fields: readonly Column[];
}

/** Whether any of the options changes geometries. */
export function reshapes(options: ExportOptions | undefined): options is ExportOptions {
  return RESHAPING_OPTIONS.some((name) => options?.[name] !== undefined);
}

function carriedColumns({ id, fields }: LayerQuery): CarriedColumns {
  return {
    id: { name: 'c0', type: id.type },
    // SQLite would store NaN as null, so reals travel as text. The second selection makes numbers of them again.
    fields: fields.map(({ type }, at) => ({ name: `c${at + 1}`, type: type === 'real' ? 'text' : type })),
  };
}

function storedType(type: FieldType): FieldType {
  // GDAL would read a small integer column as 32 bits, whatever it holds.
  if (type === 'integer') return 'long';
  // Dates travel as text, which GDAL leaves alone.
  return type === 'date' || type === 'datetime' ? 'text' : type;
}

/** A row without the values that it was sorted by. SQLite itself would make text of a number with only 15 digits. */
function carriedRow(row: Row, columns: readonly Column[]): Row {
  const values = columns.map(({ type }, at) => {
    const value = row[ID_INDEX + at];
    return type === 'text' && typeof value === 'number' ? String(value) : value;
  });
  return [row[0], ...values];
}

/** Writes the layer's rows where GDAL can read them, and gives that path. */
async function handOver(
  selected: SelectedLayer,
  { id, fields }: CarriedColumns,
  { segmentize }: ExportOptions,
  context: RunContext,
): Promise<string> {
  const columns = [id, ...fields].map(({ name, type }) => ({ name, type: storedType(type) }));
  const handoff = new Handoff(selected.returned, context);
  const add = handoff.writer.addTable({ name: TABLE_NAME, columns, hasGeometry: true });
  const checkGrowth = segmentize === undefined ? undefined : growthCheck(segmentize);
  for await (const rows of selected.batches({ keepCurves: true })) {
    for (const row of rows) {
      const blob = row[0];
      if (blob) checkGrowth?.(blob);
      add(carriedRow(row, columns));
    }
  }
  handoff.finish();
  return handoff.path;
}

/** Runs ogr2ogr. Gives its failure, whether it stopped there or went on without the feature. */
function tryTranslate(sourcePath: string, targetPath: string, args: readonly string[]): string | undefined {
  try {
    return using(gdal.open(sourcePath), (source) => translate(targetPath, source, [...PLAIN_COPY, ...args]));
  } catch (error) {
    return (error as Error).message;
  }
}

function reshapedGeometry(layer: LayerQuery, schema: Schema, { nlt }: ExportOptions): GeometryField | undefined {
  const { hasGeometry, hasZ, hasM, hasCurves } = schema;
  if (!layer.geometry || !hasGeometry) return undefined;
  // `nlt` may also name no one type, as PROMOTE_TO_MULTI does.
  const forcedName = nlt?.replace(/Z$/, '');
  const forcedType = Object.values(LINEAR_TYPES).find((type) => type?.toUpperCase() === forcedName);
  return { name: layer.geometry.name, type: forcedType ?? 'Geometry', hasZ, hasM, hasCurves };
}

/** Runs ogr2ogr on a layer's rows, and gives the query for what comes out. */
async function reshapeLayer(
  selected: SelectedLayer,
  layer: LayerQuery,
  options: ExportOptions,
  context: RunContext,
): Promise<LayerQuery> {
  const columns = carriedColumns(layer);
  const args = reshapeArguments(layer.geometry ? options : {}, layer, columns.fields);
  const sourcePath = await handOver(selected, columns, options, context);
  const targetPath = join(context.scratchFolder(), `${ownFolderName()}.gpkg`);
  const failure = tryTranslate(sourcePath, targetPath, args);
  if (failure) {
    const reason = failure.slice(0, MAX_FAILURE_LENGTH);
    throw invalidParameter(
      'options',
      `The export options cannot be applied to ${layer.name}: ${reason}. Try makevalid on its own first.`,
    );
  }

  const described = readGeoPackage(targetPath, (database) => describeTable(database, TABLE_NAME, ''));
  if (!described) throw new Error(`ogr2ogr wrote no table for ${layer.name}`);
  const { table, schema } = described;
  return {
    name: layer.name,
    table: { ...table, isTemporary: true },
    key: schema.key,
    id: columns.id,
    crs: layer.outputCrs?.id ?? layer.crs,
    outputCrs: layer.outputCrs,
    extraFiles: layer.extraFiles,
    // The rows are already in order. Saying so keeps a format from reordering them by its index.
    sort: layer.sort?.length ? [{ column: schema.key, descending: false }] : undefined,
    fields: layer.fields.map((field, at) => ({ ...field, column: { ...field.column, ...columns.fields[at] } })),
    geometry: reshapedGeometry(layer, schema, options),
  };
}

/** A selection whose geometries GDAL has changed as ogr2ogr does. Paging goes by the rows as they were. */
export async function selectReshaped(query: Query, options: ExportOptions, context: RunContext): Promise<Selection> {
  // ogr2ogr gets the rows unrounded and in their own CRS, and reprojects them itself.
  const inOwnCrs = query.layers.map((layer) => ({ ...layer, outputCrs: undefined }));
  const original = await select({ ...query, options: undefined, layers: inOwnCrs }, context);
  if (original.summary.returned > LONG_WORK_ROWS) await context.claimLongWork();

  const layers: LayerQuery[] = [];
  for (const [at, selected] of original.layers.entries()) {
    layers.push(await reshapeLayer(selected, query.layers[at], options, context));
  }
  const reshaped = await select({ layers, output: query.output, options }, context);
  return {
    layers: reshaped.layers,
    summary: { ...original.summary, returned: reshaped.summary.returned, consumed: original.summary.returned },
  };
}
