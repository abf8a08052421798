// Describes a PostGIS geometry column: its types, SRID, CRS and extent.
import { sourceFault } from '../../../../shared/errors.js';
import { hasAuthority } from '../../../../shared/query/crs-name.js';
import type { Box } from '../../../../shared/query/geometry.js';
import type { Schema } from '../../../../shared/query/table.js';
import { crsIdOfWkt, findCrs } from '../../../geometry/crs.js';
import { summarizeKinds } from '../../../geometry/kinds.js';
import { quoteName } from '../../sql/dialect.js';
import type { StatementFault } from '../database/faults.js';
import type { Session } from '../database/session.js';
import { Builder } from '../sql/builder.js';
import type { Attribute } from './attributes.js';
import type { Inquiry } from './inquiry.js';
import { type Kind, kindOf, kindSpelled, kindSql, type Sample } from './sample.js';
import { causeOf, type Findings, SAMPLE_ROWS, survey } from './survey.js';

/** The code of a column that may hold any type. */
const ANY_TYPE = 0;
const NO_SRID = 0;
/** Every geography has it, unless its type says otherwise. */
const GEOGRAPHY_SRID = 4326;

/** The WKB code for each of PostGIS's own type numbers that differs from it. */
const WKB_CODES: Readonly<Record<number, number | undefined>> = {
  13: 15, // PolyhedralSurface
  14: 17, // Triangle
  15: 16, // TIN
};

const CORNERS = 'ST_XMin(box), ST_YMin(box), ST_XMax(box), ST_YMax(box)';

/** The modifier of geometry(PointZ, 4326) packs the SRID, the type and the dimensions. */
function declaredKind({ typeName, modifier }: Attribute): Kind {
  if (modifier < 0) return kindOf(ANY_TYPE, 0, typeName === 'geography' ? GEOGRAPHY_SRID : NO_SRID);
  const dimensions = modifier & 3;
  const typeNumber = (modifier >> 2) & 63;
  const srid = (modifier >> 8) & 0xfffff;
  return kindOf(WKB_CODES[typeNumber] ?? typeNumber, dimensions, srid);
}

/** Whether the column's type leaves the type or the SRID of its geometries open. */
export function needsKinds(attribute: Attribute): boolean {
  const { code, srid } = declaredKind(attribute);
  return code === ANY_TYPE || srid === NO_SRID;
}

export function geometrySql({ name }: Attribute): string {
  return `${quoteName(name)}::geometry`;
}

/** The CRS that the database means by an SRID. */
export async function crsOf(session: Session, srid: number, warn: Inquiry['warn']): Promise<string | undefined> {
  if (srid === NO_SRID) return undefined;
  const text = "SELECT upper(auth_name) || ':' || auth_srid, srtext FROM spatial_ref_sys WHERE srid = $1";
  const { rows, fault } = await survey(session, { text, values: [srid] });
  if (fault) {
    warn(`SRID ${srid} is taken for EPSG:${srid}, since spatial_ref_sys cannot be read (${fault.detail})`);
    return findCrs(`EPSG:${srid}`) && `EPSG:${srid}`;
  }
  const [id, wkt] = rows[0] ?? [];
  if (id && /^\w+:\d+$/.test(id) && findCrs(id)) return id;
  return wkt ? crsIdOfWkt(wkt) : undefined;
}

function boxIn({ rows }: Findings): Box | undefined {
  const [minX, minY, maxX, maxY] = rows[0] ?? [];
  return minX ? [Number(minX), Number(minY), Number(maxX), Number(maxY)] : undefined;
}

/** The planner's estimate, if the relation is a large table that has one. */
async function estimateExtent({ session, relation }: Inquiry, { name }: Attribute): Promise<Box | undefined> {
  if (relation.name === undefined) return undefined;
  const estimate = `SELECT ST_EstimatedExtent(nspname, relname, $2) AS box FROM pg_class JOIN pg_namespace n
    ON n.oid = relnamespace WHERE pg_class.oid = to_regclass($1) AND reltuples > ${SAMPLE_ROWS}`;
  return boxIn(
    await survey(session, { text: `SELECT ${CORNERS} FROM (${estimate}) found`, values: [relation.name, name] }),
  );
}

async function extentOf(inquiry: Inquiry, attribute: Attribute, sample: Sample | undefined): Promise<Box | undefined> {
  if (sample?.isWhole) return sample.extent;
  const estimated = await estimateExtent(inquiry, attribute);
  if (estimated) return estimated;

  const builder = new Builder(inquiry.rows);
  const measure = `SELECT ${CORNERS} FROM (SELECT ST_Extent(${geometrySql(attribute)}) AS box ${builder.fromWhere()}) found`;
  // What stopped the sample would stop this too.
  const found = sample?.fault
    ? { rows: [], fault: sample.fault }
    : await survey(inquiry.session, builder.finish(measure));
  if (found.fault && !inquiry.spec.extent) {
    inquiry.warn(`it has no extent, since ${causeOf(found.fault)}; give it an EXTENT`);
  }
  return boxIn(found);
}

function remedyFor({ name }: Attribute): string {
  return `cast ${name} to its type, as in geometry(PointZ, 4326)`;
}

function warnOfSample({ warn }: Inquiry, attribute: Attribute, size: number, fault: StatementFault): void {
  warn(
    `its geometry type and heights are judged by ${size} rows alone, since ${causeOf(fault)}; ${remedyFor(attribute)}`,
  );
}

/** What the column is declared to hold or, where that leaves something open, what its first rows hold. */
function kindsOf(inquiry: Inquiry, attribute: Attribute, sample: Sample | undefined): readonly Kind[] {
  const declared = declaredKind(attribute);
  if (!sample || !needsKinds(attribute)) return [declared];
  const { kinds, fault, size } = sample;
  if (fault) {
    const lacksSrid = kinds.length === 0 && declared.srid === NO_SRID && inquiry.relation.srid === undefined;
    if (lacksSrid) throw sourceFault(`its SRID is unknown, since ${causeOf(fault)}; ${remedyFor(attribute)}`);
    warnOfSample(inquiry, attribute, size, fault);
  }
  return kinds.length > 0 ? kinds : [declared];
}

/** The kind of a geometry with heights, if the sample had none and a later row has. */
async function laterKindsWithHeights(
  inquiry: Inquiry,
  attribute: Attribute,
  sample: Sample | undefined,
): Promise<Kind[]> {
  const isOpen = attribute.modifier < 0 && sample && !sample.isWhole && !sample.fault;
  if (!isOpen || sample.kinds.some(({ hasZ }) => hasZ)) return [];
  const geometry = geometrySql(attribute);
  const builder = new Builder(inquiry.rows);
  const withHeights = builder.fromWhere([`ST_Zmflag(${geometry}) >= 2`]);
  const { rows, fault } = await survey(
    inquiry.session,
    builder.finish(`SELECT ${kindSql(geometry)} ${withHeights} LIMIT 1`),
  );
  if (fault) warnOfSample(inquiry, attribute, sample.size, fault);
  return rows.flatMap(([spelling]) => (spelling ? kindSpelled(spelling) : []));
}

/** The SRID that a column's values carry, and what the column adds to the schema. */
interface Described {
  readonly srid: number;
  readonly schema: Partial<Schema>;
}

/** As in MapServer, PROJECTION counts. A wrong one puts every feature in the wrong place. */
function checkProjection({ spec: { crs: stated }, warn }: Inquiry, stored: string | undefined): void {
  if (!stated || !stored || stated === stored || !hasAuthority(stated) || !hasAuthority(stored)) return;
  warn(`its PROJECTION is ${stated}, which counts, but the database has its geometries in ${stored}`);
}

async function describeKinds(
  inquiry: Inquiry,
  attribute: Attribute,
  kinds: readonly Kind[],
  statedSrid = NO_SRID,
): Promise<Described> {
  const [first] = kinds;
  if (kinds.some(({ srid }) => srid !== first.srid)) {
    throw sourceFault(`${attribute.name} holds several SRIDs; use ST_Transform in DATA`);
  }

  // A stated SRID is believed where nothing is known of the values. For values with no SRID, it only names their CRS.
  const isUnknown = first.code === ANY_TYPE && first.srid === NO_SRID;
  const crs = await crsOf(inquiry.session, first.srid === NO_SRID ? statedSrid : first.srid, inquiry.warn);
  checkProjection(inquiry, crs);
  return {
    srid: isUnknown ? statedSrid : first.srid,
    schema: { hasGeometry: true, geometryName: attribute.name, ...summarizeKinds(kinds), crs },
  };
}

export async function describeGeometry(
  inquiry: Inquiry,
  attribute: Attribute,
  sample: Sample | undefined,
): Promise<Described> {
  const kinds = [...kindsOf(inquiry, attribute, sample), ...(await laterKindsWithHeights(inquiry, attribute, sample))];
  const { srid, schema } = await describeKinds(inquiry, attribute, kinds, inquiry.relation.srid);
  return { srid, schema: { ...schema, extent: await extentOf(inquiry, attribute, sample) } };
}

/** For a layer whose rows cannot be read without a box, so that only the column's type tells of them. */
export function describeUnseenGeometry(inquiry: Inquiry, attribute: Attribute, boxSrid?: number): Promise<Described> {
  if (attribute.modifier < 0) {
    inquiry.warn(`its geometry type is unknown, and any heights are left out; ${remedyFor(attribute)}`);
  }
  return describeKinds(inquiry, attribute, [declaredKind(attribute)], boxSrid);
}
