// Opens the files of an upload as layers that can be queried like a mapfile's.
import { join } from 'node:path';
import { ServiceError } from '../../../shared/errors.js';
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

export interface UploadedLayer extends Queryable {
  readonly warnings: readonly string[];
}

/** Where the uploaded files lie, within the folder of one upload. */
export function filesFolder(folder: string): string {
  return join(folder, 'files');
}

/** Takes the server's folders out of a message, and leaves the names that the client gave its files. */
function withoutFolders(message: string, folder: string): string {
  const uploadFolder = folder.replace(/\W/g, '\\$&');
  const scratchFolder = String.raw`/\S*?/ogrserve-\w+`;
  const subfolder = String.raw`files/(?:unzipped\w+/)?|\S*/`;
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

/** A source that cannot be read is the server's fault, but an upload is the client's, unless the disk is full. */
function asClientError(error: unknown, folder: string): unknown {
  if (!(error instanceof ServiceError) || error.code !== 'SourceUnreadable') return error;
  const detail = error.detail ?? error.message;
  if (/disk is full|ENOSPC|no space/i.test(detail)) return error;
  const message = `${forClient(detail, folder)}.`;
  return new ServiceError({ status: 422, code: 'UnreadableUpload', locator: 'file', message });
}

function uploadScope(fields: readonly Field[], geometryName = ''): Scope {
  const columns = fields.map(({ name, column }): [string, Property] => [name, { kind: 'column', column }]);
  const geometries = [...GEOMETRY_NAMES, geometryName].map((name): [string, Property] => [name, { kind: 'geometry' }]);
  return scopeOf([...columns, ...geometries]);
}

/** Publishes every column with its type, but for the column of WKT that became the geometry. */
function asLayer(name: string, { table, schema, warnings }: PreparedSource, folder: string): UploadedLayer {
  const wktColumn = schema.columns.find(({ isWkt }) => isWkt);
  const metadata = new Metadata([
    ['gml_include_items', 'all'],
    ['gml_types', 'auto'],
    ['gml_exclude_items', wktColumn?.name ?? ''],
  ]);
  const fields = publishedFields(metadata, 'wfs', schema);
  const { geometry } = publishedGeometry({ metadata, type: 'query' }, 'wfs', schema);
  return {
    name,
    table: table.kind === 'geopackage' ? { ...table, isTemporary: true } : table,
    schema,
    crs: schema.crs,
    id: schema.key,
    fields,
    geometry,
    scope: uploadScope(fields, schema.geometryName),
    warnings: warnings.map((text) => forClient(text, folder)),
  };
}

/** The CRS that the client says its data is in. */
async function statedCrs(fields: Fields, workers: Workers): Promise<string | undefined> {
  const crs = (await crsField(fields, 's_srs', workers)) ?? (await crsField(fields, 'a_srs', workers));
  return crs?.id;
}

/** Reads the files of an upload as any data file is read, but with the drivers that strangers may use. */
export async function openUpload(folder: string, fields: Fields, workers: Workers): Promise<UploadedLayer[]> {
  const { maxUploadParts, maxUnpackedSize } = workers.settings;
  const crs = await statedCrs(fields, workers);
  const encoding = optional(fields, 'encoding');
  try {
    const found = await workers.call('discoverUpload', filesFolder(folder), { maxUploadParts, maxUnpackedSize });
    const layers: UploadedLayer[] = [];
    for (const { name, spec } of chosenLayers(found, optional(fields, 'layer'))) {
      const openOptions = TABULAR_FILE.test(spec.path) ? { AUTODETECT_TYPE: 'YES' } : spec.openOptions;
      const source = await workers.call('prepare', { ...spec, crs, encoding, openOptions }, join(folder, 'cache'));
      layers.push(asLayer(name, source, folder));
    }
    return layers;
  } catch (error) {
    throw asClientError(error, folder);
  }
}
