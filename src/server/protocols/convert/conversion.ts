import { splitList } from '../../catalog/metadata.js';
import { invalidParameter } from '../../../shared/errors.js';
import { findNamed } from '../../../shared/names.js';
import { readExportOptions, withChoices } from '../../catalog/export-options.js';
import { bindFilter } from '../../filter/bind.js';
import { parseCql2Json } from '../../filter/cql2/json.js';
import { parseCql2Text } from '../../filter/cql2/text.js';
import { quoted } from '../../filter/nodes.js';
import { allOf, intersectsBox } from '../../../shared/query/filter.js';
import type { OutputFormat } from '../../../shared/query/format.js';
import type { CrsRef } from '../../../shared/query/geometry.js';
import type { LayerQuery, Query } from '../../../shared/query/query.js';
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

/** By lower-case name. */
export type Fields = ReadonlyMap<string, string>;
type Geodesy = Pick<MapContext, 'crsInfo' | 'settings'>;

export function chosenFormat(formats: readonly OutputFormat[], name: string): OutputFormat {
  const format = findNamed(formats, name);
  if (format) return format;
  throw invalidParameter(
    'format',
    `The format ${quoted(name)} is unknown. Use one of: ${formats.map((known) => known.name).join(', ')}.`,
  );
}

export function chosenLayers<Item extends { readonly name: string }>(
  layers: readonly Item[],
  names: string | undefined,
): readonly Item[] {
  if (names === undefined) return layers;
  return (findNamed(layers, names) ? [names] : splitList(names)).map((name) => {
    const layer = findNamed(layers, name);
    if (layer) return layer;
    throw invalidParameter(
      'layer',
      `There is no layer ${quoted(name)}. Use one of: ${layers.map((known) => known.name).join(', ')}.`,
    );
  });
}

async function crsField(fields: Fields, name: string, geodesy: Geodesy): Promise<CrsRef | undefined> {
  const text = optional(fields, name);
  return text === undefined
    ? undefined
    : { ...(await knownCrs(text.replace(/^\d+$/, 'EPSG:$&'), false, name, geodesy)), authorityAxes: false };
}

export async function convertedLayer(layer: Queryable, fields: Fields, geodesy: Geodesy): Promise<LayerQuery> {
  const [source, target, assigned] = await Promise.all(
    ['s_srs', 't_srs', 'a_srs'].map((name) => crsField(fields, name, geodesy)),
  );
  if (assigned && (target ?? source))
    throw invalidParameter('a_srs', 'a_srs only labels the data. To reproject, give s_srs and t_srs without it.');
  const crs = (assigned ?? source)?.id ?? layer.crs;
  if (target && layer.geometry && crs === undefined) {
    throw invalidParameter(
      's_srs',
      `${layer.name} names no CRS, so it cannot be reprojected. Give s_srs, such as EPSG:4326.`,
    );
  }
  const [names, box, text] = ['select', 'spat', 'filter'].map((name) => optional(fields, name));
  const parsed =
    text &&
    (text.startsWith('{') ? parseCql2Json : parseCql2Text)(text, { limits: geodesy.settings, locator: 'filter' });
  const filter = allOf(
    box ? intersectsBox(parseBox(box.split(/[\s,]+/), 'spat')) : undefined,
    parsed ? bindFilter(parsed, layer.scope, 'filter') : undefined,
  );
  const kept = names === undefined ? layer.fields : namedFields(layer, splitList(names), 'select');
  return layerQuery(layer, { crs, outputCrs: target, filter, fields: kept, limit: wholeNumber(fields, 'limit') });
}

export async function conversionQuery(
  layers: readonly Queryable[],
  fields: Fields,
  format: OutputFormat,
  geodesy: Geodesy,
): Promise<Query> {
  return {
    layers: await Promise.all(layers.map((layer) => convertedLayer(layer, fields, geodesy))),
    options: readExportOptions((name) => fields.get(name.toLowerCase()), geodesy.settings, format),
    output: { kind: 'format', format: withChoices(format, fields) },
  };
}
