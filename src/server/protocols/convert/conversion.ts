// Turns the fields of a conversion into a query, for `POST /convert` and `ogrserve export` alike.
import { invalidParameter } from '../../../shared/errors.js';
import { findNamed } from '../../../shared/names.js';
import { allOf, type Expression, intersectsBox } from '../../../shared/query/filter.js';
import type { OutputFormat } from '../../../shared/query/format.js';
import type { CrsRef } from '../../../shared/query/geometry.js';
import type { LayerQuery, Query } from '../../../shared/query/query.js';
import { readExportOptions, withChoices } from '../../catalog/export-options.js';
import { splitList } from '../../catalog/metadata.js';
import { bindFilter } from '../../filter/bind.js';
import { parseCql2Json } from '../../filter/cql2/json.js';
import { parseCql2Text } from '../../filter/cql2/text.js';
import { quoted } from '../../filter/nodes.js';
import type { MapContext } from '../core/context.js';
import { layerQuery, namedFields, type Queryable } from '../core/layer-query.js';
import { knownCrs, optional, parseBox, wholeNumber } from '../core/parameters.js';

/** What `POST /convert` and `ogrserve export` take beside the export options. */
export const CONVERSION_FIELDS = {
  format: 'The name of an OUTPUTFORMAT or of a built-in format.',
  t_srs: 'The CRS to reproject to, such as EPSG:3857.',
  s_srs: 'The CRS that the data is in, whatever it says itself.',
  a_srs: 'The CRS to label the result with, without reprojecting.',
  select: 'The properties to keep, separated by commas.',
  spat: "Only features that meet this box: xmin,ymin,xmax,ymax in the data's own CRS.",
  filter: "Only features that pass this CQL2 filter. Its geometries are in the data's own CRS.",
  limit: 'At most this many features of each layer.',
} as const;

/** The values of a conversion's fields, by lower-case name. */
export type Fields = ReadonlyMap<string, string>;

type Context = Pick<MapContext, 'crsInfo' | 'settings'>;

function listOfNames(items: readonly { readonly name: string }[]): string {
  return items.map(({ name }) => name).join(', ');
}

export function chosenFormat(formats: readonly OutputFormat[], name: string): OutputFormat {
  const format = findNamed(formats, name);
  if (format) return format;
  throw invalidParameter('format', `The format ${quoted(name)} is unknown. Use one of: ${listOfNames(formats)}.`);
}

/** The layers in a list of names, or all if there is no list. */
export function chosenLayers<Item extends { readonly name: string }>(
  layers: readonly Item[],
  names: string | undefined,
): readonly Item[] {
  if (names === undefined) return layers;
  // One layer's name may itself hold a comma.
  const onlyLayer = findNamed(layers, names);
  if (onlyLayer) return [onlyLayer];
  return splitList(names).map((name) => {
    const layer = findNamed(layers, name);
    if (layer) return layer;
    throw invalidParameter('layer', `There is no layer ${quoted(name)}. Use one of: ${listOfNames(layers)}.`);
  });
}

/** The CRS that a field names. A bare number is an EPSG code, and the axes are x,y, as in ogr2ogr. */
export async function crsField(fields: Fields, name: string, context: Context): Promise<CrsRef | undefined> {
  const text = optional(fields, name);
  if (text === undefined) return undefined;
  const crsName = /^\d+$/.test(text) ? `EPSG:${text}` : text;
  const crs = await knownCrs(crsName, false, name, context);
  return { ...crs, authorityAxes: false };
}

/** The CRS that the data is taken to be in, and the one to reproject it to. */
async function projectionOf(
  layer: Queryable,
  fields: Fields,
  context: Context,
): Promise<Pick<LayerQuery, 'crs' | 'outputCrs'>> {
  const [source, target, assigned] = await Promise.all([
    crsField(fields, 's_srs', context),
    crsField(fields, 't_srs', context),
    crsField(fields, 'a_srs', context),
  ]);
  if (assigned && (source || target)) {
    throw invalidParameter('a_srs', 'a_srs only labels the data. To reproject, give s_srs and t_srs without it.');
  }
  const crs = assigned?.id ?? source?.id ?? layer.crs;
  if (target && layer.geometry && crs === undefined) {
    const message = `${layer.name} names no CRS, so it cannot be reprojected. Give s_srs, such as EPSG:4326.`;
    throw invalidParameter('s_srs', message);
  }
  return { crs, outputCrs: target };
}

/** What `spat` and `filter` select together. */
function filterOf(layer: Queryable, fields: Fields, context: Context): Expression | undefined {
  const text = optional(fields, 'filter');
  const parse = text?.startsWith('{') ? parseCql2Json : parseCql2Text;
  const parsed = text === undefined ? undefined : parse(text, { limits: context.settings, locator: 'filter' });
  const corners = optional(fields, 'spat')?.split(/[\s,]+/);
  const inBox = corners && intersectsBox(parseBox(corners, 'spat'));
  const bound = parsed && bindFilter(parsed, layer.scope, 'filter');
  return allOf(inBox, bound);
}

export async function convertedLayer(layer: Queryable, fields: Fields, context: Context): Promise<LayerQuery> {
  const { crs, outputCrs } = await projectionOf(layer, fields, context);
  const filter = filterOf(layer, fields, context);
  const selected = optional(fields, 'select');
  const kept = selected === undefined ? layer.fields : namedFields(layer, splitList(selected), 'select');
  return layerQuery(layer, { crs, outputCrs, filter, fields: kept, limit: wholeNumber(fields, 'limit') });
}

export async function conversionQuery(
  layers: readonly Queryable[],
  fields: Fields,
  format: OutputFormat,
  context: Context,
): Promise<Query> {
  return {
    layers: await Promise.all(layers.map((layer) => convertedLayer(layer, fields, context))),
    options: readExportOptions((name) => fields.get(name.toLowerCase()), context.settings, format),
    output: { kind: 'format', format: withChoices(format, fields) },
  };
}
