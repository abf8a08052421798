import { basename, relative, resolve } from 'node:path';
import { safeFileName, uniqueNamer, withoutExtension } from '../../shared/names.js';
import { hasAuthority } from '../../shared/query/crs-name.js';
import { WGS84 } from '../../shared/query/geometry.js';
import { type FoundLayer, isPostgres } from '../../shared/query/source.js';
import type { Schema } from '../../shared/query/table.js';
import { commonType } from './fields.js';

export interface GeneratedLayer extends FoundLayer {
  /** Absent until the source has been opened, or if it cannot be. */
  readonly schema?: Schema;
}

export function absoluteLocation(location: string): string {
  if (/^https?:\/\//i.test(location)) return `/vsicurl/${location}`;
  return isPostgres(location) || location.startsWith('/vsi') ? location : resolve(location);
}

export function mapNameFor(locations: readonly string[]): string {
  return locations.length > 1 || isPostgres(locations[0])
    ? 'data'
    : safeFileName(withoutExtension(basename(resolve(locations[0]))));
}

const quote = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;

/** Data with no CRS whose coordinates could only be degrees. */
export function looksGeographic({ crs, extent, hasGeometry }: Schema): boolean {
  return (
    hasGeometry &&
    crs === undefined &&
    extent !== undefined &&
    extent.every((value, at) => Math.abs(value) <= (at % 2 ? 90 : 180) + 1e-4)
  );
}

function layerBlock({ name, connection, data, schema }: GeneratedLayer, folder: string | undefined): string[] {
  const type = /Point|Line|Polygon/.exec(schema ? commonType(schema.geometryTypes) : '')?.[0].toUpperCase();
  const isGuessed = schema !== undefined && looksGeographic(schema);
  const crs = isGuessed ? WGS84 : schema?.crs;
  const systems = new Set([...(crs && hasAuthority(crs) ? [crs] : []), WGS84, 'EPSG:3857']);
  const wkt = schema?.columns.find(({ isWkt }) => isWkt);
  const metadata = {
    ows_title: name,
    ...(crs && { ows_srs: [...systems].join(' ') }),
    gml_include_items: 'all',
    ...(wkt && { gml_exclude_items: wkt.name }),
    gml_types: 'auto',
  };
  const isText = /\.(csv|tsv|psv|txt|xlsx?|ods|zip)$/i.test(connection);
  const path =
    folder === undefined || isPostgres(connection) || connection.startsWith('/vsi')
      ? connection
      : relative(folder, connection);
  return [
    '',
    '  LAYER',
    `    NAME ${quote(name)}`,
    `    TYPE ${type ?? 'QUERY # any geometry, or none'}`,
    '    STATUS ON',
    '    TEMPLATE "query"',
    '    CONNECTIONTYPE OGR',
    `    CONNECTION ${quote(path)}`,
    ...(data === undefined ? [] : [`    DATA ${quote(data)}`]),
    ...(isText ? ['    CONNECTIONOPTIONS "AUTODETECT_TYPE" "YES" END'] : []),
    ...(isGuessed ? ['    PROJECTION "init=epsg:4326" END # a guess: the data names no CRS'] : []),
    ...(schema?.hasGeometry && !crs ? ['    # The data names no CRS. Add: PROJECTION "init=epsg:CODE" END'] : []),
    '    METADATA',
    ...Object.entries(metadata).map(([key, value]) => `      ${quote(key).padEnd(19)} ${quote(value)}`),
    '    END',
    '  END',
  ];
}

/** A mapfile that publishes the layers with all their attributes. Paths are relative to `folder`, if it is given. */
export function generateMapfile(
  name: string,
  layers: readonly GeneratedLayer[],
  formats: readonly string[],
  folder?: string,
): string {
  const unique = uniqueNamer();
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
    ...layers.flatMap((layer) => layerBlock({ ...layer, name: unique(layer.name.replaceAll(',', '_')) }, folder)),
    'END',
  ];
  return `${lines.join('\n')}\n`;
}
