// Makes a layer's SQL ready to run: checks its placeholders, and finds out how to read it with a box and with none.
import { sourceFault } from '../../../../shared/errors.js';
import type { Box } from '../../../../shared/query/geometry.js';
import type { PostgisSpec } from '../../../../shared/query/source.js';
import { transformBox } from '../../../geometry/box-transform.js';
import { findCrs } from '../../../geometry/crs.js';
import type { BoxedSql, MapfileSql } from '../locator.js';
import { bendableText, envelopeText, holdsBox, withBox } from '../sql/box.js';
import { Builder, replacePlaceholders } from '../sql/builder.js';
import { withBoxForNames } from './box-names.js';
import { movesBox, withoutBoxTests } from './box-tests.js';
import type { Asking } from './inquiry.js';
import { type Findings, survey } from './survey.js';

/** Longitudes run to 360 in some data. */
const WORLD_IN_DEGREES: Box = [-180, -90, 360, 90];
const WORLD_IN_ANY_UNIT: Box = [-1e8, -1e8, 1e8, 1e8];
const POSTGIS_ERROR = 'XX000';
const LIMITED_WARNING =
  'its SQL needs a real !BOX!, so a request with no box gets only what lies in the EXTENT of the map; give the layer its own';
const DOUBTFUL_WARNING =
  'its SQL may move !BOX! into another CRS, where the whole world can lose rows; give the layer an EXTENT';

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
  /** Beside its plain tests, the SQL uses the box in a way in which a large one may not last. */
  readonly mayMoveBox: boolean;
}

function isGeographic({ crs }: BoxCrs): boolean {
  return crs !== undefined && findCrs(crs)?.geographic === true;
}

function textOf({ from, nativeFilter = '' }: MapfileSql): string {
  return `${from}\n${nativeFilter}`;
}

/** A placeholder with no value would take one of ours. */
export function checkPlaceholders(sql: MapfileSql, { bindings }: PostgisSpec): void {
  replacePlaceholders(textOf(sql), (number) => {
    if (!bindings?.[Number(number)]) throw sourceFault(`the SQL has $${number}, but BINDVALS has no "${number}"`);
    return number;
  });
}

function mapExtentIn({ mapExtent }: PostgisSpec, { crs }: BoxCrs): Box | undefined {
  if (!mapExtent?.crs || !crs) return mapExtent?.box;
  try {
    return transformBox(mapExtent.box, mapExtent.crs, crs);
  } catch {
    return undefined;
  }
}

function countRows({ session, spec }: Asking, whole: MapfileSql): Promise<Findings> {
  const builder = new Builder({ whole, bindings: spec.bindings });
  // With `count(*)`, a column that fails with the box would not be computed.
  return survey(session, builder.finish(`SELECT count(counted.*) FROM (SELECT * ${builder.fromWhere()}) counted`));
}

/** The box is a constant, so planning alone shows whether it can be moved. */
async function checkPlan({ session, spec }: Asking, whole: MapfileSql): Promise<void> {
  const builder = new Builder({ whole, bindings: spec.bindings });
  const { fault } = await survey(session, builder.finish(`SELECT * ${builder.fromWhere()} LIMIT 0`));
  if (fault?.sqlState !== POSTGIS_ERROR) return;
  throw sourceFault(`its SQL fails with the EXTENT as !BOX! (${fault.detail}); give the layer a smaller one`);
}

function hasFailed({ fault }: Findings): boolean {
  return fault !== undefined && !fault.isCancellation;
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

/** For SQL that cannot do without a box. It gets the world, or an EXTENT where that serves it better. */
async function withStandIn(asking: Asking, sql: MapfileSql, place: BoxCrs): Promise<Unboxed> {
  const { spec, warn } = asking;
  const inWorld = withBox(sql, envelopeText(isGeographic(place) ? WORLD_IN_DEGREES : WORLD_IN_ANY_UNIT, place.srid));
  const isMoved = movesBox(textOf(sql));
  const mayMoveBox = isMoved || (await mentionsMove(asking, sql));

  const extent = spec.extent ?? mapExtentIn(spec, place);
  if (extent) {
    const inExtent = withBox(sql, bendableText(extent, place.srid));
    const found = await countRows(asking, inExtent);
    if (isMoved || worldLosesRows(await countRows(asking, inWorld), found, mayMoveBox)) {
      if (hasFailed(found) && mayMoveBox) await checkPlan(asking, inExtent);
      if (!spec.extent) warn(LIMITED_WARNING);
      return { whole: inExtent, mayMoveBox: true };
    }
  }
  if (isMoved) throw sourceFault('its SQL needs a real !BOX!; give the layer an EXTENT');
  if (mayMoveBox && !spec.extent) warn(DOUBTFUL_WARNING);
  return { whole: inWorld, mayMoveBox };
}

export async function withNoBox(asking: Asking, written: MapfileSql, place: BoxCrs): Promise<Unboxed> {
  const untested = {
    from: withoutBoxTests(written.from),
    nativeFilter: written.nativeFilter && withoutBoxTests(written.nativeFilter),
  };
  if (!holdsBox(untested)) return { whole: untested, mayMoveBox: false };

  const inlined = (await withBoxForNames(asking, untested.from)) ?? untested.from;
  const unnamed = { ...untested, from: withoutBoxTests(inlined) };
  if (!holdsBox(unnamed)) return { whole: unnamed, mayMoveBox: movesBox(inlined) };
  return withStandIn(asking, untested, place);
}

/** Only the plan shows the casts that PostgreSQL adds by itself, as in `geog && !BOX!`. */
async function meetsGeography({ session, spec }: Asking, written: MapfileSql, srid: number): Promise<boolean> {
  const builder = new Builder({ whole: withBox(written, envelopeText([0, 0, 1, 1], srid)), bindings: spec.bindings });
  const { rows } = await survey(session, builder.finish(`EXPLAIN (VERBOSE) SELECT * ${builder.fromWhere()}`));
  return rows.length === 0 || rows.some(([line]) => /::[\w."]*geography/.test(line ?? ''));
}

/** The SQL for a request with a box; undefined if it is the same as with none. */
export async function withRequestBox(
  asking: Asking,
  written: MapfileSql,
  { mayMoveBox }: Unboxed,
  place: BoxCrs,
): Promise<BoxedSql | undefined> {
  if (!holdsBox(written)) return undefined;
  const isInDegrees = isGeographic(place);
  const isMoved = mayMoveBox || movesBox(textOf(written));
  const bendsBox = isMoved || (isInDegrees && (await meetsGeography(asking, written, place.srid)));
  return { ...written, bendsBox, isInDegrees };
}
