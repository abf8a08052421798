// Makes a layer's SQL ready to run: checks its placeholders, and finds out how to read it with a box and with none.
import { sourceFault } from '../../../../shared/errors.js';
import type { Box } from '../../../../shared/query/geometry.js';
import type { PostgisSpec } from '../../../../shared/query/source.js';
import { transformBox } from '../../../geometry/box-transform.js';
import { findCrs } from '../../../geometry/crs.js';
import type { Session } from '../database/session.js';
import type { BoxedSql, MapfileSql, Rows } from '../locator.js';
import { bendableText, envelopeText, holdsBox, withBox } from '../sql/box.js';
import { Builder, replacePlaceholders } from '../sql/builder.js';
import { movesBox, withoutBoxTests } from './box-tests.js';
import type { Inquiry } from './inquiry.js';
import { survey } from './survey.js';

/** Longitudes run to 360 in some data. */
const WORLD_IN_DEGREES: Box = [-180, -90, 360, 90];
const WORLD_IN_ANY_UNIT: Box = [-1e8, -1e8, 1e8, 1e8];
const LIMITED_WARNING =
  'its SQL needs a real !BOX!, so a request with no box gets only what lies in the EXTENT of the map; give the layer its own';

/** The box's CRS, as far as that is known before any row has been seen. */
export interface BoxCrs {
  readonly srid: number;
  readonly crs?: string;
}

function isGeographic({ crs }: BoxCrs): boolean {
  return crs !== undefined && findCrs(crs)?.geographic === true;
}

/** A placeholder with no value would take one of ours. */
export function checkPlaceholders({ from, nativeFilter = '' }: MapfileSql, { bindings }: PostgisSpec): void {
  replacePlaceholders(`${from}\n${nativeFilter}`, (number) => {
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

function movesAnyBox({ from, nativeFilter = '' }: MapfileSql): boolean {
  return movesBox(from) || movesBox(nativeFilter);
}

async function failsToRun(session: Session, rows: Rows): Promise<boolean> {
  const builder = new Builder(rows);
  const { fault } = await survey(session, builder.finish(`SELECT ${builder.fromWhere()} LIMIT 1`));
  return fault !== undefined && !fault.isCancellation;
}

/** The SQL for a request with no box. Where it needs one all the same, it gets the world, or else an EXTENT. */
export async function withNoBox(
  session: Session,
  written: MapfileSql,
  spec: PostgisSpec,
  place: BoxCrs,
  warn: Inquiry['warn'],
): Promise<MapfileSql> {
  const untested = {
    from: withoutBoxTests(written.from),
    nativeFilter: written.nativeFilter && withoutBoxTests(written.nativeFilter),
  };
  if (!holdsBox(untested)) return untested;

  const world = isGeographic(place) ? WORLD_IN_DEGREES : WORLD_IN_ANY_UNIT;
  const whole = withBox(untested, envelopeText(world, place.srid));
  const needsExtent = movesAnyBox(untested) || (await failsToRun(session, { whole, bindings: spec.bindings }));
  if (!needsExtent) return whole;

  const extent = spec.extent ?? mapExtentIn(spec, place);
  if (!extent && movesAnyBox(untested)) throw sourceFault('its SQL needs a real !BOX!; give the layer an EXTENT');
  if (!extent) return whole;
  if (!spec.extent) warn(LIMITED_WARNING);
  return withBox(untested, bendableText(extent, place.srid));
}

/** Only the plan shows the casts that PostgreSQL adds by itself, as in `geog && !BOX!`. */
async function meetsGeography(
  session: Session,
  written: MapfileSql,
  spec: PostgisSpec,
  srid: number,
): Promise<boolean> {
  const builder = new Builder({ whole: withBox(written, envelopeText([0, 0, 1, 1], srid)), bindings: spec.bindings });
  const { rows } = await survey(session, builder.finish(`EXPLAIN (VERBOSE) SELECT * ${builder.fromWhere()}`));
  return rows.length === 0 || rows.some(([line]) => /::[\w."]*geography/.test(line ?? ''));
}

/** The SQL for a request with a box; undefined if it is the same as with none. */
export async function withRequestBox(
  session: Session,
  written: MapfileSql,
  spec: PostgisSpec,
  place: BoxCrs,
): Promise<BoxedSql | undefined> {
  if (!holdsBox(written)) return undefined;
  const isInDegrees = isGeographic(place);
  // A box that is passed on by name may be moved anywhere in the SQL.
  const untested = withoutBoxTests(`${written.from}\n${written.nativeFilter ?? ''}`);
  const mayMoveBox = movesAnyBox(written) || (holdsBox({ from: untested }) && /transform\s*\(/i.test(untested));
  const bendsBox = mayMoveBox || (isInDegrees && (await meetsGeography(session, written, spec, place.srid)));
  return { ...written, bendsBox, isInDegrees };
}
