import { join } from 'node:path';
import { publishedFields, publishedGeometry, scopeOf } from '../../catalog/fields.js';
import { looksGeographic } from '../../catalog/generate.js';
import { Metadata } from '../../catalog/metadata.js';
import { ServiceError } from '../../../shared/errors.js';
import { CRS84, WGS84 } from '../../../shared/query/geometry.js';
import type { Property } from '../../../shared/query/scope.js';
import type { PreparedSource } from '../../../shared/query/source.js';
import type { Workers } from '../core/context.js';
import type { Queryable } from '../core/layer-query.js';
import { knownCrs, optional } from '../core/parameters.js';
import { chosenLayers, convertedLayer, type Fields } from './conversion.js';

const PREVIEW_FEATURES = 1000;

export interface UploadedLayer extends Queryable {
  readonly warnings: readonly string[];
}

export const filesFolder = (folder: string): string => join(folder, 'files');

/** The readers speak to an operator of paths and mapfile settings; a client is told of its files and fields. */
function forClient(message: string, folder: string): string {
  return message
    .replace(
      new RegExp(`(?:${folder.replace(/\W/g, '\\$&')}|/\\S*?/ogrserve-\\w+)/(?:files/(?:unzipped\\w+/)?|\\S*/)?`, 'g'),
      '',
    )
    .replace(/set the layer's PROJECTION/g, 'give s_srs')
    .replace(/set ENCODING/g, 'give encoding')
    .replace(/If they are swapped.*?; if/, 'If')
    .replace(/[;,] (?:or )?set [A-Z_]{6,}.*/, '');
}

function asLayer(name: string, { table, schema, warnings }: PreparedSource, folder: string): UploadedLayer {
  const metadata = new Metadata([
    ['gml_include_items', 'all'],
    ['gml_types', 'auto'],
    ['gml_exclude_items', schema.columns.find(({ isWkt }) => isWkt)?.name ?? ''],
  ]);
  const fields = publishedFields(metadata, 'wfs', schema);
  const { geometry } = publishedGeometry({ metadata, type: 'query' }, 'wfs', schema);
  const scope = scopeOf([
    ...fields.map(({ name: own, column }): [string, Property] => [own, { kind: 'column', column }]),
    ...['geometry', 'geom', 'msGeometry', schema.geometryName ?? ''].map((own): [string, Property] => [
      own,
      { kind: 'geometry' },
    ]),
  ]);
  const temporary = table.kind === 'geopackage' ? { ...table, isTemporary: true } : table;
  return {
    name,
    table: temporary,
    schema,
    crs: schema.crs,
    id: schema.key,
    fields,
    geometry,
    scope,
    warnings: warnings.map((text) => forClient(text, folder)),
  };
}

/** Reads the files of an upload as any data file is read, but with the drivers that strangers may use. */
export async function openUpload(folder: string, fields: Fields, workers: Workers): Promise<UploadedLayer[]> {
  const { maxUploadParts, maxUnpackedSize } = workers.settings;
  const stated = optional(fields, 's_srs', 'a_srs')?.replace(/^\d+$/, 'EPSG:$&');
  const crs = stated && (await knownCrs(stated, false, fields.get('s_srs') ? 's_srs' : 'a_srs', workers)).id;
  try {
    const found = await workers.call('discoverUpload', filesFolder(folder), { maxUploadParts, maxUnpackedSize });
    const layers: UploadedLayer[] = [];
    for (const { name, spec } of chosenLayers(found, optional(fields, 'layer'))) {
      const settings = {
        crs,
        encoding: optional(fields, 'encoding'),
        openOptions: /\.(csv|tsv|psv|txt|xlsx?|ods)$/i.test(spec.path) ? { AUTODETECT_TYPE: 'YES' } : spec.openOptions,
      };
      layers.push(
        asLayer(name, await workers.call('prepare', { ...spec, ...settings }, join(folder, 'cache')), folder),
      );
    }
    return layers;
  } catch (error) {
    const isUnreadable =
      error instanceof ServiceError &&
      error.code === 'SourceUnreadable' &&
      !/disk is full|ENOSPC|no space/i.test(error.detail ?? '');
    throw isUnreadable
      ? new ServiceError({
          status: 422,
          code: 'UnreadableUpload',
          locator: 'file',
          message: `${forClient(error.detail!, folder)}.`,
        })
      : error;
  }
}

/** With the field `preview`, each layer also has its first features, in WGS 84. */
export async function inspectLayer(layer: UploadedLayer, fields: Fields, workers: Workers): Promise<object> {
  const query = await convertedLayer(layer, fields, workers);
  const { extent } = layer.schema;
  const { summary } = await workers.records({ layers: [query], limit: 0 });
  const shownAs = query.crs ?? (looksGeographic(layer.schema) ? WGS84 : undefined);
  const output = { kind: 'geojson', mimeType: 'application/geo+json' } as const;
  const wantsPreview = optional(fields, 'preview') !== undefined && layer.geometry && shownAs;
  const preview =
    wantsPreview &&
    (await workers.read({
      layers: [{ ...query, fields: [], crs: shownAs, outputCrs: CRS84 }],
      limit: PREVIEW_FEATURES,
      output,
    }));
  const lacksCrs = layer.geometry && query.crs === undefined && !layer.warnings.some((text) => text.includes('s_srs'));
  return {
    name: layer.name,
    count: summary.matched,
    geometryType: layer.geometry?.type ?? null,
    crs: query.crs ?? null,
    extent: extent ?? null,
    fields: query.fields.map(({ name, type }) => ({ name, type })),
    warnings: [...layer.warnings, ...(lacksCrs ? [`${layer.name} names no CRS; give s_srs`] : [])],
    preview: preview ? JSON.parse(preview.toString()) : undefined,
  };
}
