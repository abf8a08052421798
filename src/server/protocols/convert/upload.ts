// Opens the files of an upload as layers that can be queried like a mapfile's.
import { join } from 'node:path';
import { limitExceeded, ServiceError, sourceFault } from '../../../shared/errors.js';
import type { ReadableLayer, UploadedLayer as FoundLayer } from '../../../shared/pool/calls.js';
import type { Field } from '../../../shared/query/query.js';
import type { Property, Scope } from '../../../shared/query/scope.js';
import type { PreparedSource } from '../../../shared/query/source.js';
import { publishedFields, publishedGeometry, scopeOf } from '../../catalog/fields.js';
import { Metadata } from '../../catalog/metadata.js';
import type { Workers } from '../core/context.js';
import type { Queryable } from '../core/layer-query.js';
import { optional } from '../core/parameters.js';
import { chosenLayers, crsField, type Fields } from './conversion.js';

/** Delimited text and spreadsheets, whose reader is asked to detect the types of the columns. */
const TABULAR_FILE = /\.(csv|tsv|psv|txt|xlsx?|ods)$/i;
/** What a filter may call the geometry, beside the name that the file gives it. */
const GEOMETRY_NAMES = ['geometry', 'geom', 'msGeometry'];

/** The columns of all the layers together, as JSON. Every query and answer about them is a few times as long. */
const MAX_SCHEMAS_LENGTH = 8_000_000;
const MAX_WARNING_LENGTH = 1000;

export interface UploadedLayer extends Queryable {
  readonly warnings: readonly string[];
  /** The bytes of each of its largest geometries, the largest first. */
  readonly largestGeometries: readonly number[];
}

/** Where the uploaded files lie, within the folder of one upload. */
export function filesFolder(folder: string): string {
  return join(folder, 'files');
}

/** Takes the server's folders out of a message, and leaves the names that the client gave its files. */
function withoutFolders(message: string, folder: string): string {
  const uploadFolder = folder.replace(/\W/g, '\\$&');
  const scratchFolder = String.raw`/\S*?/ogrserve-\w+`;
  const subfolder = String.raw`files/|read/(?:unzipped|dataset)\w+/|\S*/`;
  return message.replace(new RegExp(`(?:${uploadFolder}|${scratchFolder})/(?:${subfolder})?`, 'g'), '');
}

/**
 * The readers speak to an operator, of paths and mapfile settings. A client is told of its files and fields, and advice
 * about a setting that has no field is dropped.
 */
function forClient(message: string, folder: string): string {
  return withoutFolders(message, folder)
    .replace(/set the layer's PROJECTION/g, 'give s_srs')
    .replace(/set ENCODING/g, 'give encoding')
    .replace(/If they are swapped.*?; if/, 'If')
    .replace(/[;,] (?:or )?set [A-Z_]{6,}.*/, '');
}

/** A source that cannot be read is the server's fault, but an upload is the client's. A failing disk has another code. */
function asClientError(error: unknown, folder: string): unknown {
  if (!(error instanceof ServiceError) || error.code !== 'SourceUnreadable') return error;
  const detail = error.detail ?? error.message;
  const message = `${forClient(detail, folder)}.`;
  return new ServiceError({ status: 422, code: 'UnreadableUpload', locator: 'file', message });
}

function uploadScope(fields: readonly Field[], geometryName = ''): Scope {
  const columns = fields.map(({ name, column }): [string, Property] => [name, { kind: 'column', column }]);
  const geometries = [...GEOMETRY_NAMES, geometryName].map((name): [string, Property] => [name, { kind: 'geometry' }]);
  return scopeOf([...columns, ...geometries]);
}

/** Publishes every column with its type, but for the column of WKT that became the geometry. */
function asLayer(found: ReadableLayer, source: PreparedSource, folder: string): UploadedLayer {
  const { table, schema, largestGeometries = [] } = source;
  const warnings = [...found.warnings, ...source.warnings];
  const wktColumn = schema.columns.find(({ isWkt }) => isWkt);
  const metadata = new Metadata([
    ['gml_include_items', 'all'],
    ['gml_types', 'auto'],
    ['gml_exclude_items', wktColumn?.name ?? ''],
  ]);
  const fields = publishedFields(metadata, 'wfs', schema);
  const { geometry } = publishedGeometry({ metadata, type: 'query' }, 'wfs', schema);
  return {
    name: found.name,
    table: table.kind === 'geopackage' ? { ...table, isTemporary: true } : table,
    schema,
    crs: schema.crs,
    id: schema.key,
    fields,
    geometry,
    scope: uploadScope(fields, schema.geometryName),
    warnings: warnings.map((text) => forClient(text.slice(0, MAX_WARNING_LENGTH), folder)),
    largestGeometries,
  };
}

/** The CRS that the client says its data is in. */
async function statedCrs(fields: Fields, workers: Workers): Promise<string | undefined> {
  const crs = (await crsField(fields, 's_srs', workers)) ?? (await crsField(fields, 'a_srs', workers));
  return crs?.id;
}

function readable(layer: FoundLayer, hasStatedCrs: boolean): ReadableLayer {
  if ('fault' in layer) throw sourceFault(layer.fault);
  if (layer.crsFault !== undefined && !hasStatedCrs) throw sourceFault(`${layer.crsFault}; give s_srs`);
  return layer;
}

/** A filter is read, and sent to the worker, once for each layer. */
function checkFilterSize(fields: Fields, layerCount: number, { settings }: Workers): void {
  const length = fields.get('filter')?.length ?? 0;
  if (length * layerCount <= settings.maxBodySize) return;
  throw limitExceeded('max-body-size', `The filter is too large to apply to ${layerCount} layers.`, 413);
}

async function findLayers(folder: string, fields: Fields, workers: Workers): Promise<FoundLayer[]> {
  const { maxUploadParts, maxUnpackedSize } = workers.settings;
  const limits = { maxUploadParts, maxUnpackedSize };
  const found = await workers.call('discoverUpload', filesFolder(folder), join(folder, 'read'), limits);
  const chosen = new Set(chosenLayers(found, optional(fields, 'layer')));
  checkFilterSize(fields, chosen.size, workers);
  return [...chosen];
}

/** Has the files of an upload written again, and then reads them as any data file is read. */
export async function openUpload(folder: string, fields: Fields, workers: Workers): Promise<UploadedLayer[]> {
  const crs = await statedCrs(fields, workers);
  const encoding = optional(fields, 'encoding');
  try {
    const found = await findLayers(folder, fields, workers);
    const layers: UploadedLayer[] = [];
    let schemasLength = 0;
    for (const layer of found.map((layer) => readable(layer, crs !== undefined))) {
      const { spec } = layer;
      const openOptions = TABULAR_FILE.test(spec.path) ? { AUTODETECT_TYPE: 'YES' } : spec.openOptions;
      const source = await workers.call('prepare', { ...spec, crs, encoding, openOptions }, join(folder, 'cache'));
      schemasLength += JSON.stringify(source.schema).length;
      if (schemasLength > MAX_SCHEMAS_LENGTH) {
        throw sourceFault(`describing the columns takes more than ${MAX_SCHEMAS_LENGTH} characters; give layer`);
      }
      layers.push(asLayer(layer, source, folder));
    }
    return layers;
  } catch (error) {
    throw asClientError(error, folder);
  }
}
