import { explain, sourceFault } from '../../shared/errors.js';
import { findNamed } from '../../shared/names.js';
import { bindFilter } from '../filter/bind.js';
import { parseReal } from '../filter/numbers.js';
import { hasAuthority, parseCrsName } from '../../shared/query/crs-name.js';
import { allOf, type Expression } from '../../shared/query/filter.js';
import type { OutputFormat } from '../../shared/query/format.js';
import { type Box, type CrsInfo, WGS84 } from '../../shared/query/geometry.js';
import type { Property } from '../../shared/query/scope.js';
import type { PreparedSource } from '../../shared/query/source.js';
import type { Column } from '../../shared/query/table.js';
import { findColumn, publishedFields, publishedGeometry, scopeOf } from './fields.js';
import { type Metadata, type Protocol, splitList } from './metadata.js';
import type { Layer, LayerContent, LayerDefinition, MapDefinition } from './model.js';

/** What PROJ knows. */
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
  return [
    ...splitList(metadata.inherited('wms', 'getfeatureinfo_formatlist')),
    metadata.inherited('wms', 'feature_info_mime_type') ?? [],
  ].flat();
}

export function offeredFormats(map: MapDefinition, metadata: Metadata, protocol: Protocol): OutputFormat[] {
  const found = listedFormats(metadata, protocol).flatMap(
    (name) =>
      findNamed(map.formats, name) ??
      map.formats.find((format) => format.mimeType.toLowerCase() === name.toLowerCase()) ??
      [],
  );
  return [...new Set(found)];
}

export function listedCrs(metadata: Metadata, protocol: Protocol): string[] {
  return (metadata.get(protocol, 'srs') ?? '').split(/[\s,]+/).flatMap((name) => parseCrsName(name, false)?.id ?? []);
}

/** As in MapServer, the map's list or code gives the default, and only then the layer's. */
async function offeredCrs(
  { map, definition }: LayerParts,
  crs: string | undefined,
  protocol: Protocol,
  geodesy: Geodesy,
): Promise<string[]> {
  const ofMap = listedCrs(map.metadata, protocol);
  const named = [ofMap.length > 0 ? ofMap : (map.namedCrs ?? []), listedCrs(definition.metadata, protocol)].flat();
  const candidates = [...new Set([...named, ...(crs && hasAuthority(crs) ? [crs] : [])])];
  const known = await Promise.all(candidates.map((id) => geodesy.crsInfo(id)));
  const offered = candidates.filter((_, at) => known[at]);
  return offered.length > 0 || crs === undefined ? offered : [WGS84];
}

function statedExtent(metadata: Metadata, protocol: Protocol): Box | undefined {
  const numbers = metadata
    .get(protocol, 'extent')
    ?.trim()
    .split(/[\s,]+/)
    .map(parseReal);
  if (numbers && (numbers.length !== 4 || numbers.includes(undefined)))
    throw sourceFault('ows_extent needs four numbers');
  return numbers as Box | undefined;
}

function asColumn(name: string, column: Column): [string, Property] {
  return [name, { kind: 'column', column }];
}

/** A layer as one protocol shows it. */
export async function publishLayer(parts: LayerParts, protocol: Protocol, geodesy: Geodesy): Promise<Layer> {
  const { map, definition, content, prepared } = parts;
  const { metadata } = definition;
  const { schema } = prepared;
  const crs = schema.hasGeometry
    ? (definition.crs ?? schema.crs ?? map.crs ?? listedCrs(map.metadata, protocol).at(0))
    : undefined;
  if (crs !== undefined && !(await geodesy.crsInfo(crs))) throw sourceFault(`PROJ does not know the PROJECTION ${crs}`);

  const fields = publishedFields(metadata, protocol, schema);
  const { geometry, filter: typeFilter } = publishedGeometry(definition, protocol, schema);
  const idName = metadata.inherited(protocol, 'featureid');
  const id = (idName ? findColumn(schema, idName) : undefined) ?? schema.key;
  const keyName = schema.keyName ?? schema.key.name;
  const geometryNames = geometry
    ? [geometry.name, 'msGeometry', 'geometry', 'geom', schema.geometryName ?? 'geom']
    : [];
  const scope = scopeOf([
    ...fields.map((field) => asColumn(field.name, field.column)),
    ...fields.map((field) => asColumn(field.column.name, field.column)),
    asColumn(id === schema.key ? keyName : id.name, id),
    ...geometryNames.map((name): [string, Property] => [name, { kind: 'geometry' }]),
  ]);
  const sourceScope = scopeOf([
    ...schema.columns.map((column) => asColumn(column.name, column)),
    asColumn(keyName, schema.key),
  ]);
  const bind = (filter: Expression | undefined, keyword: string): Expression | undefined => {
    try {
      return filter && bindFilter(filter, sourceScope, keyword);
    } catch (error) {
      throw sourceFault(`${keyword}: ${explain(error)}`);
    }
  };

  const extent = statedExtent(metadata, protocol) ?? definition.extent ?? schema.extent;
  const cap = protocol === 'wms' ? NaN : Number.parseInt(metadata.get(protocol, 'maxfeatures') ?? '', 10);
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
    scope,
    sourceScope,
    filter: allOf(bind(content.filter, 'FILTER'), typeFilter),
    classes: content.classes.map((entry) => ({ ...entry, filter: bind(entry.filter, 'EXPRESSION') })),
    formats: offeredFormats(map, metadata, protocol),
    maxFeatures: cap > 0 ? cap : definition.maxFeatures,
  };
}
