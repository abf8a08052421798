import type { Layer } from '../../catalog/model.js';
import { invalidParameter, sourceFault } from '../../../shared/errors.js';
import { bindFilter } from '../../filter/bind.js';
import { quoted } from '../../filter/nodes.js';
import { parseTimeFilter } from '../../filter/time.js';
import { allOf, type Expression } from '../../../shared/query/filter.js';
import type { OutputFormat } from '../../../shared/query/format.js';
import type { Field, LayerQuery, SortKey, Summary } from '../../../shared/query/query.js';
import type { Scope } from '../../../shared/query/scope.js';

/** What a query needs of a layer. */
export type Queryable = Pick<
  Layer,
  'name' | 'table' | 'schema' | 'crs' | 'id' | 'fields' | 'geometry' | 'scope' | 'filter' | 'maxFeatures'
>;

/** All that a layer publishes, narrowed by `parts`. The mapfile's own filter and cap always apply. */
export function layerQuery(layer: Queryable, parts: Partial<LayerQuery> = {}): LayerQuery {
  return {
    name: layer.name,
    table: layer.table,
    key: layer.schema.key,
    crs: layer.crs,
    id: layer.id,
    fields: layer.fields,
    geometry: layer.geometry,
    ...parts,
    filter: allOf(layer.filter, parts.filter),
    limit: smallestLimit(layer.maxFeatures, parts.limit),
  };
}

export function smallestLimit(...limits: (number | undefined)[]): number | undefined {
  const set = limits.filter((limit) => limit !== undefined);
  return set.length > 0 ? Math.min(...set) : undefined;
}

/** A `+` in a media type often arrives as a space, because clients leave it unescaped in the URL. */
export function squeezeMediaType(text: string): string {
  return text.toLowerCase().replace(/[\s+"]/g, '');
}

/** The format that a client means by a name or a media type. */
export function findFormat(formats: readonly OutputFormat[], wanted: string): OutputFormat | undefined {
  const squeezed = squeezeMediaType(wanted);
  return (
    formats.find((format) => squeezeMediaType(format.name) === squeezed) ??
    formats.find((format) => squeezeMediaType(format.mimeType) === squeezed)
  );
}

/** As `findFormat`, among the formats that all the layers offer. A bare media type also finds one with parameters. */
export function sharedFormat(layers: readonly Layer[], wanted: string): OutputFormat | undefined {
  const shared = (layers[0]?.formats ?? []).filter((format) => layers.every((layer) => layer.formats.includes(format)));
  const bare = squeezeMediaType(wanted);
  const isGeoJson = ['json', 'application/json', 'application/geojson'].includes(bare);
  return (
    findFormat(shared, wanted) ??
    shared.find((format) => squeezeMediaType(format.mimeType).startsWith(`${bare};`) && !bare.endsWith('/xml')) ??
    shared.find((format) => isGeoJson && format.driver === 'GeoJSON' && format.form === 'simple')
  );
}

/** The fields of these names, in the order given. The geometry's name and the id's may stand among them. */
export function namedFields({ fields, scope }: Queryable, names: readonly string[], locator: string): Field[] {
  const found = [...new Set(names)].flatMap((name) => {
    const property = scope(name);
    if (!property) throw invalidParameter(locator, `The property ${quoted(name)} is unknown.`);
    return fields.filter(({ column }) => property.kind === 'column' && column.name === property.column.name);
  });
  return [...new Set(found)];
}

/** The order that a client asks for. A column that comes again cannot change it, and is left out. */
export function sortKeys(
  scope: Scope,
  entries: readonly (readonly [name: string, descending: boolean])[],
  locator: string,
): SortKey[] {
  const keys = new Map<string, SortKey>();
  for (const [name, descending] of entries) {
    const found = scope(name);
    if (!found) throw invalidParameter(locator, `The property ${quoted(name)} is unknown.`);
    if (found.kind !== 'column' || found.column.type === 'binary')
      throw invalidParameter(locator, `The property ${quoted(name)} cannot be sorted by.`);
    if (!keys.has(found.column.name)) keys.set(found.column.name, { column: found.column, descending });
  }
  return [...keys.values()];
}

/** The filter for a time parameter; undefined if the layer names no time column. */
export function timeFilter(
  { metadata, protocol, sourceScope }: Layer,
  text: string,
  locator: string,
  scope = sourceScope,
): Expression | undefined {
  const items = metadata.get(protocol, 'timeitem') ?? metadata.get('wms', 'timeitem');
  if (items === undefined) return undefined;
  const [start, end] = items.split(/[,/]/).map((name): Expression => {
    const found = scope(name.trim());
    if (found?.kind !== 'column') throw sourceFault(`the timeitem ${name} is not a column`);
    return found;
  });
  return bindFilter(parseTimeFilter(text, start, end, locator), scope, locator);
}

/** A download that a cap cut short says so. `wanted` is the client's own limit. */
export function truncationHeaders(wanted: number | undefined): (summary: Summary) => Record<string, string> {
  return ({ more, returned, consumed = returned }): Record<string, string> =>
    more && consumed < (wanted ?? Infinity) ? { 'ogrserve-truncated': 'true' } : {};
}
