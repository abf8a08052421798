// The parts from which every protocol builds a query: a layer's defaults, the format, fields, order and time.
import { invalidParameter, sourceFault } from '../../../shared/errors.js';
import { allOf, type Expression } from '../../../shared/query/filter.js';
import type { OutputFormat } from '../../../shared/query/format.js';
import type { Field, LayerQuery, SortKey } from '../../../shared/query/query.js';
import type { FilterLimits, Property, Scope } from '../../../shared/query/scope.js';
import type { Layer } from '../../catalog/model.js';
import { bindFilter } from '../../filter/bind.js';
import { quoted } from '../../filter/nodes.js';
import { parseTimeFilter } from '../../filter/time.js';

/** What clients call GeoJSON whatever the mapfile does, as `squeezeMediaType` spells them. */
const GEOJSON_NAMES = ['json', 'application/json', 'application/geojson'];
/** Longer than any format's name or media type. */
const MAX_MEDIA_TYPE_LENGTH = 1000;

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

/** The tightest of the limits that are set; undefined if none is. */
export function smallestLimit(...limits: (number | undefined)[]): number | undefined {
  const stated = limits.filter((limit) => limit !== undefined);
  return stated.length > 0 ? Math.min(...stated) : undefined;
}

/** A media type in a spelling fit for comparing. It loses `+` too, which arrives as a space when left unescaped. */
export function squeezeMediaType(text: string): string {
  if (text.length > MAX_MEDIA_TYPE_LENGTH) return text;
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

/** The formats that every one of the layers offers. */
export function commonFormats(layers: readonly Layer[]): OutputFormat[] {
  const candidates = layers[0]?.formats ?? [];
  return candidates.filter((format) => layers.every((layer) => layer.formats.includes(format)));
}

/** As `findFormat`, among the formats that all the layers offer. A bare media type also finds one with parameters. */
export function sharedFormat(layers: readonly Layer[], wanted: string): OutputFormat | undefined {
  const formats = commonFormats(layers);
  const exact = findFormat(formats, wanted);
  if (exact) return exact;

  const squeezed = squeezeMediaType(wanted);
  // Too many formats are XML for `text/xml` alone to choose one.
  if (squeezed.endsWith('/xml')) return undefined;
  const withParameters = formats.find((format) => squeezeMediaType(format.mimeType).startsWith(`${squeezed};`));
  if (withParameters) return withParameters;

  if (!GEOJSON_NAMES.includes(squeezed)) return undefined;
  return formats.find((format) => format.driver === 'GeoJSON' && format.form === 'simple');
}

function knownProperty(scope: Scope, name: string, locator: string): Property {
  const property = scope(name);
  if (!property) throw invalidParameter(locator, `The property ${quoted(name)} is unknown.`);
  return property;
}

/** The fields of these names, in the order given. The geometry's name and the id's may stand among them. */
export function namedFields({ fields, scope }: Queryable, names: readonly string[], locator: string): Field[] {
  const found = [...new Set(names)].flatMap((name) => {
    const property = knownProperty(scope, name, locator);
    if (property.kind !== 'column') return [];
    return fields.filter(({ column }) => column.name === property.column.name);
  });
  return [...new Set(found)];
}

/** A property to sort by, as the client named it. */
export interface SortEntry {
  readonly name: string;
  readonly descending: boolean;
}

/** The order that a client asks for. A column that comes again cannot change it, and is left out. */
export function sortKeys(scope: Scope, entries: readonly SortEntry[], locator: string): SortKey[] {
  const keys = new Map<string, SortKey>();
  const names = new Set<string>();
  for (const { name, descending } of entries) {
    if (names.has(name)) continue;
    names.add(name);
    const property = knownProperty(scope, name, locator);
    if (property.kind !== 'column' || property.column.type === 'binary') {
      throw invalidParameter(locator, `The property ${quoted(name)} cannot be sorted by.`);
    }
    const { column } = property;
    if (!keys.has(column.name)) keys.set(column.name, { column, descending });
  }
  return [...keys.values()];
}

/** The filter for a time parameter; undefined if the layer names no time column. */
export function timeFilter(
  { metadata, protocol, sourceScope }: Layer,
  text: string,
  locator: string,
  limits: FilterLimits,
  scope = sourceScope,
): Expression | undefined {
  // One column for an instant, or two for the start and the end of a period.
  const columnNames = metadata.get(protocol, 'timeitem') ?? metadata.get('wms', 'timeitem');
  if (columnNames === undefined) return undefined;
  const [start, end] = columnNames.split(/[,/]/).map((name): Expression => {
    const property = scope(name.trim());
    if (property?.kind !== 'column') throw sourceFault(`the timeitem ${name} is not a column`);
    return property;
  });
  return bindFilter(parseTimeFilter(text, start, end, locator, limits), scope, locator);
}
