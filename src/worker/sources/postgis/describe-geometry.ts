// Describes a PostGIS geometry column: its types, SRID, CRS and extent.
import { sourceFault } from '../../../shared/errors.js';
import type { Box } from '../../../shared/query/geometry.js';
import type { Schema } from '../../../shared/query/table.js';
import { crsIdOfWkt, findCrs } from '../../geometry/crs.js';
import { type GeometryKind, summarizeKinds } from '../../geometry/kinds.js';
import { quoteName } from '../sql/dialect.js';
import type { Attribute } from './attributes.js';
import { withBox } from './locator.js';
import type { Relation } from './relation.js';
import type { Session } from './session.js';
import { SAMPLE_ROWS, survey } from './survey.js';

interface Kind extends GeometryKind {
  readonly srid: number;
}

/** The code of a column that may hold any type. */
const ANY_TYPE = 0;
const NO_SRID = 0;

/** The WKB code for each of PostGIS's own type numbers that differs from it. */
const WKB_CODES: Readonly<Record<number, number | undefined>> = {
  13: 15, // PolyhedralSurface
  14: 17, // Triangle
  15: 16, // TIN
};

/** `dimensions` has the same two bits in a type modifier as in the result of `ST_Zmflag`. */
function kindOf(code: number, dimensions: number, srid: number): Kind {
  return { code, hasZ: (dimensions & 2) !== 0, hasM: (dimensions & 1) !== 0, srid };
}

/** The modifier of geometry(PointZ, 4326) packs the SRID, the type and the dimensions. */
function declaredKind({ modifier }: Attribute): Kind {
  if (modifier < 0) return kindOf(ANY_TYPE, 0, NO_SRID);
  const dimensions = modifier & 3;
  const typeNumber = (modifier >> 2) & 63;
  const srid = (modifier >> 8) & 0xfffff;
  return kindOf(WKB_CODES[typeNumber] ?? typeNumber, dimensions, srid);
}

/** What the column is declared to hold or, where that leaves the type or the SRID open, what its first rows hold. */
async function kindsOf(session: Session, from: string, attribute: Attribute): Promise<Kind[]> {
  const declared = declaredKind(attribute);
  if (declared.code !== ANY_TYPE && declared.srid !== NO_SRID) return [declared];

  const column = quoteName(attribute.name);
  const sample = `SELECT ${column}::geometry AS g FROM ${from} WHERE ${column} IS NOT NULL LIMIT ${SAMPLE_ROWS}`;
  const sql = `SELECT DISTINCT get_byte(ST_AsEWKB(g, 'NDR'), 1), ST_Zmflag(g), ST_SRID(g) FROM (${sample}) sample`;
  const rows = await survey(session, sql);
  if (rows.length === 0) return [declared];
  return rows.map(([code, dimensions, srid]) => kindOf(Number(code), Number(dimensions), Number(srid)));
}

async function crsOf(session: Session, srid: number): Promise<string | undefined> {
  const sql = "SELECT upper(auth_name) || ':' || auth_srid, srtext FROM spatial_ref_sys WHERE srid = $1";
  const [row] = await survey(session, sql, [srid]);
  const [id, wkt] = row ?? [];
  if (id && /^\w+:\d+$/.test(id) && findCrs(id)) return id;
  return wkt ? crsIdOfWkt(wkt) : undefined;
}

/** The result of a query that gives one `box`. */
async function surveyBox(session: Session, query: string, values?: unknown[]): Promise<Box | undefined> {
  const sql = `SELECT ST_XMin(box), ST_YMin(box), ST_XMax(box), ST_YMax(box) FROM (${query}) found`;
  const [row] = await survey(session, sql, values);
  const [minX, minY, maxX, maxY] = row ?? [];
  return minX ? [Number(minX), Number(minY), Number(maxX), Number(maxY)] : undefined;
}

/** For a large table it is the planner's estimate, if there is one. Anything else is measured. */
async function extentOf(session: Session, relation: Relation, from: string, column: string): Promise<Box | undefined> {
  const estimate = `SELECT ST_EstimatedExtent(nspname, relname, $2) AS box FROM pg_class JOIN pg_namespace n
    ON n.oid = relnamespace WHERE pg_class.oid = to_regclass($1) AND reltuples > ${SAMPLE_ROWS}`;
  const estimated = await surveyBox(session, estimate, [relation.name ?? null, column]);
  return estimated ?? surveyBox(session, `SELECT ST_Extent(${quoteName(column)}::geometry) AS box FROM ${from}`);
}

/** The SRID that the column's values carry, and what the column adds to the schema. */
export async function describeGeometry(
  session: Session,
  relation: Relation,
  attribute: Attribute,
): Promise<{ srid: number; schema: Partial<Schema> }> {
  const from = withBox(relation.from, relation.srid);
  const kinds = await kindsOf(session, from, attribute);
  const [first] = kinds;
  if (kinds.some(({ srid }) => srid !== first.srid)) {
    throw sourceFault(`${attribute.name} holds several SRIDs; use ST_Transform in DATA`);
  }

  // `using srid` is believed where nothing is known of the values. For values with no SRID, it only names their CRS.
  const statedSrid = relation.srid ?? NO_SRID;
  const isUnknown = first.code === ANY_TYPE && first.srid === NO_SRID;
  return {
    srid: isUnknown ? statedSrid : first.srid,
    schema: {
      hasGeometry: true,
      geometryName: attribute.name,
      ...summarizeKinds(kinds),
      crs: await crsOf(session, first.srid === NO_SRID ? statedSrid : first.srid),
      extent: await extentOf(session, relation, from, attribute.name),
    },
  };
}
