// Joins a layer's definition with its opened source, into the Layer that one protocol shows.
import { explain, sourceFault } from '../../shared/errors.js';
import { findNamed } from '../../shared/names.js';
import { hasAuthority, parseCrsName } from '../../shared/query/crs-name.js';
import { allOf, type Expression } from '../../shared/query/filter.js';
import type { OutputFormat } from '../../shared/query/format.js';
import { type Box, type CrsInfo, WGS84 } from '../../shared/query/geometry.js';
import type { Field, GeometryField } from '../../shared/query/query.js';
import type { Property, Scope } from '../../shared/query/scope.js';
import type { PreparedSource } from '../../shared/query/source.js';
import type { Column, Schema } from '../../shared/query/table.js';
import { bindFilter } from '../filter/bind.js';
import { parseReal } from '../filter/numbers.js';
import { findColumn, keyNameOf, publishedFields, publishedGeometry, scopeOf } from './fields.js';
import { type Metadata, type Protocol, splitList } from './metadata.js';
import type { Layer, LayerContent, LayerDefinition, MapDefinition } from './model.js';

/** The questions about coordinate systems that only a worker, which has PROJ, can answer. */
export interface Geodesy {
  crsInfo(id: string): Promise<CrsInfo | undefined>;
  transformBox(box: Box, from: string, to: string): Promise<Box | undefined>;
}

export interface LayerParts {
  readonly map: MapDefinition;
  readonly definition: LayerDefinition;
  readonly content: LayerContent;
  readonly prepared: PreparedSource;
}

/** The names in a layer's format list, for a protocol. */
export function listedFormats(metadata: Metadata, protocol: Protocol): string[] {
  if (protocol !== 'wms') return splitList(metadata.inherited(protocol, 'getfeature_formatlist'));
  const names = splitList(metadata.inherited('wms', 'getfeatureinfo_formatlist'));
  const mimeType = metadata.inherited('wms', 'feature_info_mime_type');
  return mimeType === undefined ? names : [...names, mimeType];
}

function findFormat({ formats }: MapDefinition, nameOrMimeType: string): OutputFormat | undefined {
  const lower = nameOrMimeType.toLowerCase();
  return findNamed(formats, nameOrMimeType) ?? formats.find(({ mimeType }) => mimeType.toLowerCase() === lower);
}

/** Those of the listed formats that the map has, each once. */
export function offeredFormats(map: MapDefinition, metadata: Metadata, protocol: Protocol): OutputFormat[] {
  const found = listedFormats(metadata, protocol).map((name) => findFormat(map, name));
  return [...new Set(found)].filter((format) => format !== undefined);
}

/** The `AUTHORITY:CODE`s in the `srs` metadata. */
export function listedCrs(metadata: Metadata, protocol: Protocol): string[] {
  const names = metadata.get(protocol, 'srs')?.split(/[\s,]+/) ?? [];
  return names.map((name) => parseCrsName(name, false)?.id).filter((id) => id !== undefined);
}

/** The CRS that the data's coordinates are in. */
function dataCrs({ map, definition, prepared }: LayerParts, protocol: Protocol): string | undefined {
  const { schema } = prepared;
  if (!schema.hasGeometry) return undefined;
  return definition.crs ?? schema.crs ?? map.crs ?? listedCrs(map.metadata, protocol).at(0);
}

/** As in MapServer, the map's list or code gives the default, and only then the layer's. */
async function offeredCrs(
  { map, definition }: LayerParts,
  crs: string | undefined,
  protocol: Protocol,
  geodesy: Geodesy,
): Promise<string[]> {
  const named = new Set(listedCrs(map.metadata, protocol));
  if (named.size === 0 && map.namedCrs !== undefined) named.add(map.namedCrs);
  for (const id of listedCrs(definition.metadata, protocol)) named.add(id);
  if (crs && hasAuthority(crs)) named.add(crs);

  const candidates = [...named];
  const known = await Promise.all(candidates.map((id) => geodesy.crsInfo(id)));
  const offered = candidates.filter((_, i) => known[i]);
  // Data whose CRS has no code can still be reprojected, and clients need one code to ask for.
  return offered.length === 0 && crs !== undefined ? [WGS84] : offered;
}

function statedExtent(metadata: Metadata, protocol: Protocol): Box | undefined {
  const text = metadata.get(protocol, 'extent');
  if (text === undefined) return undefined;
  const words = text.trim().split(/[\s,]+/);
  const numbers = words.map(parseReal).filter((number) => number !== undefined);
  if (words.length !== 4 || numbers.length !== 4) throw sourceFault('ows_extent needs four numbers');
  const [minX, minY, maxX, maxY] = numbers;
  return [minX, minY, maxX, maxY];
}

function maxFeaturesOf({ metadata, maxFeatures }: LayerDefinition, protocol: Protocol): number | undefined {
  if (protocol === 'wms') return maxFeatures;
  const stated = Number.parseInt(metadata.get(protocol, 'maxfeatures') ?? '', 10);
  return stated > 0 ? stated : maxFeatures;
}

function idColumn(metadata: Metadata, protocol: Protocol, schema: Schema): Column {
  const name = metadata.inherited(protocol, 'featureid');
  if (!name) return schema.key;
  return findColumn(schema, name) ?? schema.key;
}

function columnEntry(name: string, column: Column): [string, Property] {
  return [name, { kind: 'column', column }];
}

function geometryEntry(name: string): [string, Property] {
  return [name, { kind: 'geometry' }];
}

/** A column whose text is to be the source's own, where the source has its own and that is not ours. */
function spelledBy({ table }: PreparedSource, column: Column): Column {
  const differs = column.type === 'datetime' || column.type === 'json';
  return differs && table.kind !== 'geopackage' && table.spellsText ? { ...column, hasOwnSpelling: true } : column;
}

/** The names that a client may use. A column that is not published is not among them. */
function publishedScope(
  prepared: PreparedSource,
  fields: readonly Field[],
  id: Column,
  geometry?: GeometryField,
): Scope {
  const { schema } = prepared;
  // A pattern must match the text that the client was served.
  const asServed = ({ type, column }: Field): Column => (type === 'text' ? spelledBy(prepared, column) : column);
  const idName = id === schema.key ? keyNameOf(schema) : id.name;
  const geometryNames = geometry
    ? [geometry.name, 'msGeometry', 'geometry', 'geom', schema.geometryName ?? 'geom']
    : [];
  return scopeOf([
    ...fields.map((field) => columnEntry(field.name, asServed(field))),
    ...fields.map((field) => columnEntry(field.column.name, asServed(field))),
    columnEntry(idName, id),
    ...geometryNames.map(geometryEntry),
  ]);
}

/** The names that the mapfile may use, published or not. */
function sourceScopeOf(prepared: PreparedSource): Scope {
  const { schema } = prepared;
  const columns = schema.columns.map((column) => columnEntry(column.name, spelledBy(prepared, column)));
  return scopeOf([...columns, columnEntry(keyNameOf(schema), schema.key)]);
}

/** Binds a filter of the mapfile's, in which a wrong name is the operator's fault and not the client's. */
function bindOwnFilter(filter: Expression | undefined, scope: Scope, keyword: string): Expression | undefined {
  try {
    return filter && bindFilter(filter, scope, keyword);
  } catch (error) {
    throw sourceFault(`${keyword}: ${explain(error)}`);
  }
}

/** A layer as one protocol shows it. */
export async function publishLayer(parts: LayerParts, protocol: Protocol, geodesy: Geodesy): Promise<Layer> {
  const { map, definition, content, prepared } = parts;
  const { metadata } = definition;
  const { schema } = prepared;
  const crs = dataCrs(parts, protocol);
  if (crs !== undefined && !(await geodesy.crsInfo(crs))) throw sourceFault(`PROJ does not know the PROJECTION ${crs}`);

  const fields = publishedFields(metadata, protocol, schema);
  const { geometry, filter: typeFilter } = publishedGeometry(definition, protocol, schema);
  const id = idColumn(metadata, protocol, schema);
  const sourceScope = sourceScopeOf(prepared);
  const extent = statedExtent(metadata, protocol) ?? definition.extent ?? schema.extent;
  return {
    name: definition.name,
    definition,
    protocol,
    metadata,
    table: prepared.table,
    schema,
    version: prepared.watch?.stamp,
    crs,
    offeredCrs: await offeredCrs(parts, crs, protocol, geodesy),
    extent,
    wgs84Extent: extent && crs ? await geodesy.transformBox(extent, crs, WGS84) : undefined,
    id,
    fields,
    geometry,
    scope: publishedScope(prepared, fields, id, geometry),
    sourceScope,
    filter: allOf(bindOwnFilter(content.filter, sourceScope, 'FILTER'), typeFilter),
    classes: content.classes.map((entry) => ({
      ...entry,
      filter: bindOwnFilter(entry.filter, sourceScope, 'EXPRESSION'),
    })),
    formats: offeredFormats(map, metadata, protocol),
    maxFeatures: maxFeaturesOf(definition, protocol),
  };
}
