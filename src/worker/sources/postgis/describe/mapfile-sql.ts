// Makes a layer's SQL ready to run: checks its placeholders, and finds out how to read it with a box and with none.
import { sourceFault } from '../../../../shared/errors.js';
import type { PostgisSpec } from '../../../../shared/query/source.js';
import type { BoxedSql, MapfileSql } from '../locator.js';
import { envelopeText, holdsBox, textOf, withBox } from '../sql/box.js';
import { Builder, replacePlaceholders } from '../sql/builder.js';
import { withBoxForNames } from './box-names.js';
import { movesBox, withoutBoxTests } from './box-tests.js';
import type { Asking } from './inquiry.js';
import { type BoxCrs, isGeographic, type Unboxed, withStandIn } from './stand-in.js';
import { survey } from './survey.js';

/** A placeholder with no value would take one of ours. */
export function checkPlaceholders(sql: MapfileSql, { bindings }: PostgisSpec): void {
  replacePlaceholders(textOf(sql), (number) => {
    if (!bindings?.[Number(number)]) throw sourceFault(`the SQL has $${number}, but BINDVALS has no "${number}"`);
    return number;
  });
}

export async function withNoBox(asking: Asking, written: MapfileSql, place: BoxCrs): Promise<Unboxed> {
  const untested = {
    from: withoutBoxTests(written.from),
    nativeFilter: written.nativeFilter && withoutBoxTests(written.nativeFilter),
  };
  if (!holdsBox(untested)) return { whole: untested, reach: 'all', mayMoveBox: false };

  const inlined = (await withBoxForNames(asking, untested.from)) ?? untested.from;
  const unnamed = { ...untested, from: withoutBoxTests(inlined) };
  if (!holdsBox(unnamed)) return { whole: unnamed, reach: 'all', mayMoveBox: movesBox(inlined) };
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
  { reach, mayMoveBox }: Unboxed,
  place: BoxCrs,
): Promise<BoxedSql | undefined> {
  if (!holdsBox(written)) return undefined;
  const isInDegrees = isGeographic(place);
  const isMoved = mayMoveBox || movesBox(textOf(written));
  const bendsBox = isMoved || (isInDegrees && (await meetsGeography(asking, written, place.srid)));
  return { ...written, reach, bendsBox, isInDegrees };
}
