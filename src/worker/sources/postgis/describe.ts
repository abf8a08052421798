// Prepares a PostGIS layer: asks the database about its DATA, and gives its schema and the way to read it.
import { sourceFault } from '../../../shared/errors.js';
import { findNamed } from '../../../shared/names.js';
import type { PostgisSpec, PreparedSource } from '../../../shared/query/source.js';
import type { Schema } from '../../../shared/query/table.js';
import { type Attribute, attributesOf, columnOf, isSpatial } from './attributes.js';
import { describeGeometry } from './describe-geometry.js';
import { chooseKey } from './key.js';
import { KEY, type Locator, withBox } from './locator.js';
import { findRelation, type Relation } from './relation.js';
import { sessionFor } from './session.js';

/** The column that DATA names, else the first. A relation with none is served without, whatever DATA names. */
function chooseGeometry(relation: Relation, attributes: readonly Attribute[]): Attribute | undefined {
  const spatial = attributes.filter(isSpatial);
  if (relation.geometry === undefined || spatial.length === 0) return spatial.at(0);
  const named = findNamed(spatial, relation.geometry);
  if (!named) throw sourceFault(`DATA names ${relation.geometry}, which is not a geometry column`);
  return named;
}

export async function preparePostgis({ connection, data, processing }: PostgisSpec): Promise<PreparedSource> {
  const session = sessionFor(connection);
  const relation = await findRelation(session, data);
  const nativeFilter = processing.NATIVE_FILTER;
  // With the filter in this first query, a mistake in it shows now. Line breaks end any comment in the mapfile's SQL.
  const where = nativeFilter ? `WHERE (${nativeFilter}\n)` : '';
  const attributes = await attributesOf(session, withBox(`${relation.from}\n${where}`, relation.srid));

  const geometry = chooseGeometry(relation, attributes);
  const key = await chooseKey(session, relation, attributes);
  const described = geometry && (await describeGeometry(session, relation, geometry));
  const plain = attributes.filter((attribute) => !isSpatial(attribute));
  const plainTypes = Object.fromEntries(plain.map(({ name, typeName }) => [name, typeName]));

  const locator: Locator = {
    connection,
    from: relation.from,
    nativeFilter,
    key: key.sql,
    tieBreak: key.tieBreak,
    geometry: geometry && { name: geometry.name, isGeography: geometry.typeName === 'geography' },
    srid: described?.srid ?? 0,
    types: { ...plainTypes, [KEY]: key.attribute?.typeName ?? '' },
  };
  const schema: Schema = {
    columns: plain.map(columnOf),
    key: key.column,
    keyName: key.attribute?.name ?? 'fid',
    hasGeometry: false,
    geometryTypes: [],
    hasZ: false,
    ...described?.schema,
  };
  return { table: { kind: 'postgis', connection, locator }, schema, warnings: key.warning ? [key.warning] : [] };
}
