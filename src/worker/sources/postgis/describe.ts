import type { FieldDef } from 'pg';
import { sourceFault } from '../../../shared/errors.js';
import { findNamed } from '../../../shared/names.js';
import { crsIdOfWkt, findCrs } from '../../geometry/crs.js';
import { LINEAR_TYPES } from '../../geometry/wkb.js';
import type { Box } from '../../../shared/query/geometry.js';
import type { PostgisSpec, PreparedSource } from '../../../shared/query/source.js';
import type { Column, FieldType, Schema } from '../../../shared/query/table.js';
import { quoteName } from '../sql/dialect.js';
import { KEY, type Locator, withBox } from './locator.js';
import { findRelation, type Relation } from './relation.js';
import { type Session, sessionFor, type TextRow } from './session.js';

const TYPES: Readonly<Record<string, FieldType | undefined>> = {
  int2: 'integer',
  int4: 'integer',
  int8: 'long',
  oid: 'long',
  float4: 'real',
  float8: 'real',
  numeric: 'decimal',
  bool: 'boolean',
  json: 'json',
  jsonb: 'json',
  bytea: 'binary',
  date: 'date',
  time: 'time',
  timestamp: 'datetime',
  timestamptz: 'datetime',
};
const SPATIAL = ['geometry', 'geography'];
/** The WKB code for each of PostGIS's own type numbers past the collection. */
const CURVE_CODES = [8, 9, 10, 11, 12, 15, 17, 16];
const SAMPLE_ROWS = 10_000;
const SURVEY_TIMEOUT_MS = 3000;

interface Attribute extends FieldDef {
  readonly typeName: string;
}

function columnOf({ name, typeName, dataTypeModifier: modifier }: Attribute): Column {
  if (typeName.startsWith('_')) {
    const item = TYPES[typeName.slice(1)] ?? 'text';
    const itemType = (['integer', 'long', 'real', 'boolean', 'text'] as const).find(
      (type) => type === (item === 'decimal' ? 'real' : item),
    );
    return { name, type: 'json', itemType };
  }
  const type = TYPES[typeName] ?? 'text';
  if (modifier < 4) return { name, type };
  if (type === 'decimal') return { name, type, width: ((modifier - 4) >> 16) + 2, precision: (modifier - 4) & 0x3ff };
  return { name, type, width: /char$/.test(typeName) ? modifier - 4 : undefined };
}

async function attributesOf(session: Session, from: string): Promise<Attribute[]> {
  const { fields } = await session.query(`SELECT * FROM ${from} LIMIT 0`);
  const types = await session.query('SELECT oid, typname FROM pg_type WHERE oid = ANY ($1)', [
    fields.map((field) => field.dataTypeID),
  ]);
  const names = new Map(types.rows.map(([oid, name]) => [Number(oid), name!]));
  const twice = fields.find((field, at) => fields.findIndex(({ name }) => name === field.name) !== at);
  if (twice) throw sourceFault(`DATA gives two columns named ${twice.name}; rename one with AS`);
  return fields.map((field) => ({ ...field, typeName: names.get(field.dataTypeID)! }));
}

/** `using unique`, else the primary key, else a table's row address, else a hash of the row. */
async function keyOf(
  session: Session,
  relation: Relation,
  attributes: readonly Attribute[],
): Promise<{ key: Column; sql: string; own?: Attribute }> {
  const facts = await session.query(
    `SELECT relkind IN ('r', 'm') AND NOT relhassubclass, (SELECT attname FROM pg_index JOIN pg_attribute
       ON attrelid = indrelid AND attnum = indkey[0] WHERE indrelid = c.oid AND indisprimary AND indnatts = 1)
     FROM pg_class c WHERE oid = to_regclass($1)`,
    [relation.name ?? null],
  );
  const [isTable, primary] = facts.rows[0] ?? [];
  const name = relation.unique ?? primary;
  const own = name ? findNamed(attributes, name) : undefined;
  if (name && !own) throw sourceFault(`"using unique" names ${name}, which is not a column`);
  if (own) {
    // Mapfiles often say "using unique" of a column that is not, and only a primary key is sure to be.
    const key = {
      ...columnOf(own),
      name: KEY,
      mayRepeat: own.name !== primary && (await repeats(session, relation, own.name)),
    };
    return { key, sql: quoteName(own.name), own };
  }
  const address = '((ctid::text::point)[0]::bigint * 65536 + (ctid::text::point)[1]::bigint)';
  if (isTable === 't') return { key: { name: KEY, type: 'long' }, sql: address };
  return { key: { name: KEY, type: 'text', mayRepeat: true }, sql: rowHash(attributes) };
}

function rowHash(attributes: readonly Attribute[]): string {
  return `md5(ROW(${attributes.map(({ name }) => quoteName(name)).join(', ')})::text)`;
}

/** Runs a query that is only nice to have. Undefined if it fails or takes long. */
async function survey(session: Session, sql: string, values: unknown[] = []): Promise<TextRow[] | undefined> {
  await session.begin();
  try {
    await session.query(`SET LOCAL statement_timeout = ${SURVEY_TIMEOUT_MS}`);
    return (await session.query(sql, values)).rows;
  } catch {
    return undefined;
  } finally {
    await session.end();
  }
}

async function repeats(session: Session, { from, srid }: Relation, name: string): Promise<boolean> {
  const sample = `SELECT ${quoteName(name)} AS key FROM ${withBox(from, srid)} LIMIT ${SAMPLE_ROWS}`;
  return (await survey(session, `SELECT count(*) > count(DISTINCT key) FROM (${sample}) sample`))?.[0][0] === 't';
}

async function extentOf(session: Session, relation: Relation, from: string, column: string): Promise<Box | undefined> {
  const corners = (box: string): string =>
    `SELECT ST_XMin(box), ST_YMin(box), ST_XMax(box), ST_YMax(box) FROM (${box}) found`;
  const estimate = `SELECT ST_EstimatedExtent(nspname, relname, $2) AS box FROM pg_class JOIN pg_namespace n
    ON n.oid = relnamespace WHERE pg_class.oid = to_regclass($1) AND reltuples > ${SAMPLE_ROWS}`;
  let [row] = (await survey(session, corners(estimate), [relation.name ?? null, column])) ?? [];
  if (!row?.[0])
    [row] =
      (await survey(session, corners(`SELECT ST_Extent(${quoteName(column)}::geometry) AS box FROM ${from}`))) ?? [];
  return row?.[0] ? (row.map(Number) as unknown as Box) : undefined;
}

async function describeGeometry(
  session: Session,
  relation: Relation,
  attribute: Attribute,
): Promise<Partial<Schema> & { srid: number }> {
  const from = withBox(relation.from, relation.srid);
  // The modifier of geometry(PointZ, 4326) packs the SRID, the type and the dimensions.
  const modifier = Math.max(0, attribute.dataTypeModifier);
  const number = (modifier >> 2) & 63;
  let kinds = [{ code: CURVE_CODES[number - 8] ?? number, dimensions: modifier & 3, srid: (modifier >> 8) & 0xfffff }];
  if (number === 0 || kinds[0].srid === 0) {
    const column = quoteName(attribute.name);
    const sample = `SELECT ${column}::geometry AS g FROM ${from} WHERE ${column} IS NOT NULL LIMIT ${SAMPLE_ROWS}`;
    const sql = `SELECT DISTINCT get_byte(ST_AsEWKB(g, 'NDR'), 1), ST_Zmflag(g), ST_SRID(g) FROM (${sample}) sample`;
    const rows = (await survey(session, sql))?.map((row) => row.map(Number));
    if (rows?.length) kinds = rows.map(([code, dimensions, srid]) => ({ code, dimensions, srid }));
  }
  if (kinds.some(({ srid }) => srid !== kinds[0].srid))
    throw sourceFault(`${attribute.name} holds several SRIDs; use ST_Transform in DATA`);
  const srid = kinds[0].code === 0 && kinds[0].srid === 0 ? (relation.srid ?? 0) : kinds[0].srid;
  const known = await survey(
    session,
    "SELECT upper(auth_name) || ':' || auth_srid, srtext FROM spatial_ref_sys WHERE srid = $1",
    [srid || relation.srid || 0],
  );
  const [named, wkt] = known?.[0] ?? [];
  return {
    srid,
    hasGeometry: true,
    geometryName: attribute.name,
    geometryTypes: [...new Set(kinds.flatMap(({ code }) => LINEAR_TYPES[code] ?? []))],
    hasZ: kinds.some(({ dimensions }) => dimensions & 2),
    hasM: kinds.some(({ dimensions }) => dimensions & 1),
    hasCurves: kinds.some(({ code }) => code > 7),
    crs: named && /^\w+:\d+$/.test(named) && findCrs(named) ? named : wkt ? crsIdOfWkt(wkt) : undefined,
    extent: await extentOf(session, relation, from, attribute.name),
  };
}

export async function preparePostgis({ connection, data, processing }: PostgisSpec): Promise<PreparedSource> {
  const session = sessionFor(connection);
  const relation = await findRelation(session, data);
  const nativeFilter = processing.NATIVE_FILTER;
  const attributes = await attributesOf(
    session,
    withBox(`${relation.from}\n${nativeFilter ? `WHERE (${nativeFilter}\n)` : ''}`, relation.srid),
  );
  const spatial = attributes.filter(({ typeName }) => SPATIAL.includes(typeName));
  const geometry = relation.geometry === undefined ? spatial.at(0) : findNamed(spatial, relation.geometry);
  if (!geometry && spatial.length > 0)
    throw sourceFault(`DATA names ${relation.geometry}, which is not a geometry column`);

  const { key, sql, own } = await keyOf(session, relation, attributes);
  const { srid = 0, ...shape } = geometry ? await describeGeometry(session, relation, geometry) : {};
  const plain = attributes.filter((attribute) => !spatial.includes(attribute));
  const locator: Locator = {
    connection,
    from: relation.from,
    nativeFilter,
    key: sql,
    tieBreak: own && key.mayRepeat ? rowHash(attributes) : undefined,
    geometry: geometry && { name: geometry.name, isGeography: geometry.typeName === 'geography' },
    srid,
    types: Object.fromEntries([...plain.map(({ name, typeName }) => [name, typeName]), [KEY, own?.typeName ?? '']]),
  };
  const warnings = [
    ...(own ? [] : ['it has no key, so ids change when rows do; add a primary key or "using unique"']),
    ...(own && key.mayRepeat ? [`"using unique" names ${own.name}, whose values repeat or are null`] : []),
  ];
  const schema = {
    columns: plain.map(columnOf),
    key,
    keyName: own?.name ?? 'fid',
    hasGeometry: false,
    geometryTypes: [],
    hasZ: false,
  };
  return { table: { kind: 'postgis', locator }, schema: { ...schema, ...shape }, warnings };
}
