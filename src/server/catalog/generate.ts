// Writes the mapfile that publishes data which has none, for `ogrserve serve DATA` and `ogrserve init`.
import { basename, relative, resolve } from 'node:path';
import { safeFileName, uniqueNamer, withoutExtension } from '../../shared/names.js';
import { hasAuthority } from '../../shared/query/crs-name.js';
import { WGS84 } from '../../shared/query/geometry.js';
import { type FoundLayer, isPostgres } from '../../shared/query/source.js';
import type { Schema } from '../../shared/query/table.js';
import { commonType } from './geometry-types.js';

export interface GeneratedLayer extends FoundLayer {
  /** Absent until the source has been opened, or if it cannot be. */
  readonly schema?: Schema;
}

/** Files whose values may all be text, so that their types must be detected. A zip may hold such files. */
const UNTYPED_FILE = /\.(csv|tsv|psv|txt|xlsx?|ods|zip)$/i;
/** Rounding may take a coordinate this far past the antimeridian or a pole. */
const SLACK_DEGREES = 1e-4;

function isOnDisk(location: string): boolean {
  return !isPostgres(location) && !location.startsWith('/vsi');
}

/** A location from the command line, as a worker can open it. */
export function absoluteLocation(location: string): string {
  if (/^https?:\/\//i.test(location)) return `/vsicurl/${location}`;
  return isOnDisk(location) ? resolve(location) : location;
}

export function mapNameFor(locations: readonly string[]): string {
  const [first] = locations;
  if (locations.length > 1 || isPostgres(first)) return 'data';
  const fileName = basename(resolve(first));
  return safeFileName(withoutExtension(fileName));
}

function quote(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

/** Data with no CRS whose coordinates could only be degrees. */
export function looksGeographic({ crs, extent, hasGeometry }: Schema): boolean {
  if (!hasGeometry || crs !== undefined || extent === undefined) return false;
  const [minX, minY, maxX, maxY] = extent.map(Math.abs);
  return Math.max(minX, maxX) <= 180 + SLACK_DEGREES && Math.max(minY, maxY) <= 90 + SLACK_DEGREES;
}

/** What follows the keyword TYPE. */
function layerType(schema: Schema | undefined): string {
  const geometryType = commonType(schema?.geometryTypes ?? []);
  const kind = ['Point', 'Line', 'Polygon'].find((word) => geometryType.includes(word));
  return kind?.toUpperCase() ?? 'QUERY # any geometry, or none';
}

function layerMetadata({ name, schema }: GeneratedLayer, crs: string | undefined): Map<string, string> {
  const metadata = new Map([['ows_title', name]]);
  if (crs) {
    const own = hasAuthority(crs) ? [crs] : [];
    const offered = new Set([...own, WGS84, 'EPSG:3857']);
    metadata.set('ows_srs', [...offered].join(' '));
  }
  metadata.set('gml_include_items', 'all');
  const wktColumn = schema?.columns.find(({ isWkt }) => isWkt);
  if (wktColumn) metadata.set('gml_exclude_items', wktColumn.name);
  metadata.set('gml_types', 'auto');
  return metadata;
}

function layerBlock(layer: GeneratedLayer, folder: string | undefined): string[] {
  const { name, connection, data, schema } = layer;
  const isGuessed = schema !== undefined && looksGeographic(schema);
  const crs = isGuessed ? WGS84 : schema?.crs;
  const path = folder !== undefined && isOnDisk(connection) ? relative(folder, connection) : connection;

  const lines = [
    '',
    '  LAYER',
    `    NAME ${quote(name)}`,
    `    TYPE ${layerType(schema)}`,
    '    STATUS ON',
    '    TEMPLATE "query"',
    '    CONNECTIONTYPE OGR',
    `    CONNECTION ${quote(path)}`,
  ];
  if (data !== undefined) lines.push(`    DATA ${quote(data)}`);
  if (UNTYPED_FILE.test(connection)) lines.push('    CONNECTIONOPTIONS "AUTODETECT_TYPE" "YES" END');
  if (isGuessed) lines.push('    PROJECTION "init=epsg:4326" END # a guess: the data names no CRS');
  if (schema?.hasGeometry && !crs) lines.push('    # The data names no CRS. Add: PROJECTION "init=epsg:CODE" END');
  lines.push('    METADATA');
  for (const [key, value] of layerMetadata(layer, crs)) lines.push(`      ${quote(key).padEnd(19)} ${quote(value)}`);
  lines.push('    END', '  END');
  return lines;
}

/** A mapfile that publishes the layers with all their attributes. Paths are relative to `folder`, if it is given. */
export function generateMapfile(
  name: string,
  layers: readonly GeneratedLayer[],
  formats: readonly string[],
  folder?: string,
): string {
  const unique = uniqueNamer();
  // Requests separate the names of layers with commas.
  const renamed = layers.map((layer) => ({ ...layer, name: unique(layer.name.replaceAll(',', '_')) }));
  const lines = [
    'MAP',
    `  NAME ${quote(name)}`,
    '  WEB',
    '    METADATA',
    `      "ows_title"          ${quote(name)}`,
    '      "ows_enable_request" "*"',
    '      # These formats are built in. An OUTPUTFORMAT of the same name replaces one.',
    `      "wfs_getfeature_formatlist"     ${quote(formats.join(','))}`,
    `      "wms_getfeatureinfo_formatlist" ${quote(formats.join(','))}`,
    '    END',
    '  END',
    ...renamed.flatMap((layer) => layerBlock(layer, folder)),
    'END',
  ];
  return `${lines.join('\n')}\n`;
}
