// Finds what to put in the place of `!BOX!` for a request with no box, where the SQL cannot do without one.
import type { Box } from '../../../../shared/query/geometry.js';
import type { PostgisSpec } from '../../../../shared/query/source.js';
import { transformBox } from '../../../geometry/box-transform.js';
import { findCrs } from '../../../geometry/crs.js';
import type { MapfileSql, Reach } from '../locator.js';
import { bendableText, envelopeText, NO_BOX, survivesBending, textOf, withBox } from '../sql/box.js';
import { Builder } from '../sql/builder.js';
import { measuresBox, movesBox } from './box-tests.js';
import type { Asking } from './inquiry.js';
import { type Findings, survey } from './survey.js';

/** Longitudes run to 360 in some data. */
const WORLD_IN_DEGREES: Box = [-180, -90, 360, 90];
const WORLD_IN_ANY_UNIT: Box = [-1e8, -1e8, 1e8, 1e8];
const POSTGIS_ERROR = 'XX000';
const LIMITED_WARNING =
  'its SQL needs a real !BOX!, so a request with no box gets only what lies in the EXTENT of the map; give the layer its own';
const DOUBTFUL_WARNING =
  'its SQL measures !BOX! or may move it into another CRS, so the whole world can lose rows; give the layer an EXTENT';
const NEEDS_BOX_WARNING =
  'its SQL needs a real !BOX!, so a request with no box is refused; give the layer an EXTENT with which the SQL finds its rows';

/** Whether SQL, or a function of the user's own that it may call at any depth, speaks of another CRS or the globe. */
const MENTIONS_MOVE = String.raw`WITH RECURSIVE own AS MATERIALIZED (
    SELECT oid, lower(proname) AS name FROM pg_proc p WHERE prokind = 'f' AND pronamespace <> 'pg_catalog'::regnamespace
      AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_proc'::regclass AND objid = p.oid AND deptype = 'e')),
  reached (code) AS (
    SELECT lower($1) UNION SELECT lower(pg_get_functiondef(oid)) FROM reached JOIN own
      ON strpos(code, name || '(') + strpos(code, name || ' (') + strpos(code, name || '"(') > 0)
  SELECT bool_or(code ~ 'transform\s*\(|geography') FROM reached`;

/** The box's CRS, as far as that is known before any row has been seen. */
export interface BoxCrs {
  readonly srid: number;
  readonly crs?: string;
}

/** The SQL for a request with no box. */
export interface Unboxed {
  readonly whole: MapfileSql;
  readonly reach: Reach;
  /** Beside its plain tests, the SQL uses the box in a way in which a large one may not last. */
  readonly mayMoveBox: boolean;
}

/** The SQL with one stand-in, and the count of its rows. */
interface Trial extends Findings {
  readonly whole: MapfileSql;
}

export function isGeographic({ crs }: BoxCrs): boolean {
  return crs !== undefined && findCrs(crs)?.geographic === true;
}

function mapExtentIn({ mapExtent }: PostgisSpec, { crs }: BoxCrs): Box | undefined {
  if (!mapExtent?.crs || !crs) return mapExtent?.box;
  try {
    return transformBox(mapExtent.box, mapExtent.crs, crs);
  } catch {
    return undefined;
  }
}

async function tryWith({ session, spec }: Asking, sql: MapfileSql, boxText: string): Promise<Trial> {
  const whole = withBox(sql, boxText);
  const builder = new Builder({ whole, bindings: spec.bindings });
  // With `count(*)`, a column that fails with the box would not be computed.
  const count = builder.finish(`SELECT count(counted.*) FROM (SELECT * ${builder.fromWhere()}) counted`);
  return { whole, ...(await survey(session, count)) };
}

function hasFailed({ fault }: Findings): boolean {
  return fault !== undefined && !fault.isCancellation;
}

/** Whether there is no row, or PostGIS could not move the box. */
function findsNothing({ fault, rows }: Findings): boolean {
  return fault ? fault.sqlState === POSTGIS_ERROR : rows[0][0] === '0';
}

async function mentionsMove({ session }: Asking, sql: MapfileSql): Promise<boolean> {
  const { rows } = await survey(session, { text: MENTIONS_MOVE, values: [textOf(sql)] });
  return rows.at(0)?.[0] !== 'f';
}

/** Whether the world does worse than an extent. Where the rows cannot be counted, `mayMoveBox` decides. */
function worldLosesRows(inWorld: Findings, inExtent: Findings, mayMoveBox: boolean): boolean {
  if (hasFailed(inWorld) !== hasFailed(inExtent)) return hasFailed(inWorld);
  if (inWorld.fault || inExtent.fault) return mayMoveBox;
  return Number(inExtent.rows[0][0]) > Number(inWorld.rows[0][0]);
}

function withNoStandIn({ warn }: Asking, sql: MapfileSql, mayMoveBox: boolean): Unboxed {
  warn(NEEDS_BOX_WARNING);
  return { whole: withBox(sql, NO_BOX), reach: 'none', mayMoveBox };
}

/** The SQL gets the world, or an EXTENT where that serves it better. If neither serves it, every request needs a box. */
export async function withStandIn(asking: Asking, sql: MapfileSql, place: BoxCrs): Promise<Unboxed> {
  const { spec, warn } = asking;
  const isInDegrees = isGeographic(place);
  const isMoved = movesBox(textOf(sql));
  const mayMoveBox = isMoved || (await mentionsMove(asking, sql));
  // An empty answer may then be the stand-in's doing, and not the data's.
  const mindsSize = mayMoveBox || measuresBox(textOf(sql));

  const world = envelopeText(isInDegrees ? WORLD_IN_DEGREES : WORLD_IN_ANY_UNIT, place.srid);
  const extent = spec.extent ?? mapExtentIn(spec, place);
  if (!extent && !mindsSize) return { whole: withBox(sql, world), reach: 'stand-in', mayMoveBox };
  const inWorld = isMoved ? undefined : await tryWith(asking, sql, world);
  const inExtent = extent && (await tryWith(asking, sql, bendableText(extent, place.srid)));
  const isExtentSound = extent !== undefined && mayMoveBox && survivesBending(extent, place.srid, isInDegrees);

  if (inExtent && (!inWorld || worldLosesRows(inWorld, inExtent, mayMoveBox))) {
    if (mindsSize && !isExtentSound && findsNothing(inExtent)) return withNoStandIn(asking, sql, true);
    if (!spec.extent) warn(LIMITED_WARNING);
    return { whole: inExtent.whole, reach: 'stand-in', mayMoveBox: true };
  }
  if (!inWorld || (mindsSize && !isExtentSound && findsNothing(inWorld))) return withNoStandIn(asking, sql, mayMoveBox);
  if (mindsSize && !spec.extent) warn(DOUBTFUL_WARNING);
  return { whole: inWorld.whole, reach: 'stand-in', mayMoveBox };
}
