// Chooses what a request puts in the place of `!BOX!`: its own box, or what a request with no box gets.
import { ServiceError } from '../../../shared/errors.js';
import type { Expression } from '../../../shared/query/filter.js';
import type { Box } from '../../../shared/query/geometry.js';
import { conjunctsOf, requiredBox } from '../conjuncts.js';
import type { Session } from './database/session.js';
import type { BoxedSql, Locator, MapfileSql } from './locator.js';
import { bendableText, envelopeText, survivesBending, withBox } from './sql/box.js';
import { PostgisDialect } from './sql/dialect.js';

function needsBox(message: string): ServiceError {
  const detail = 'its SQL needs a real !BOX!; give the layer an EXTENT with which the SQL finds its rows';
  return new ServiceError({ status: 400, code: 'InvalidParameterValue', locator: 'bbox', message, detail });
}

/** The box is a constant, so planning alone shows whether it can be moved. */
async function canBePlanned(session: Session, locator: Locator, sql: MapfileSql): Promise<boolean> {
  const dialect = new PostgisDialect(locator, 'codepoint');
  const result = await session.attempt(dialect.finish(`SELECT * ${dialect.fromWhere([], sql)} LIMIT 0`));
  return result !== undefined;
}

/** 0 too if the SQL fails. */
async function countInBox(session: Session, locator: Locator, sql: MapfileSql, box: Box): Promise<number> {
  const dialect = new PostgisDialect(locator, 'codepoint');
  const rows = dialect.fromWhere([`${dialect.geometry()} && ${envelopeText(box, locator.srid)}`], sql);
  const result = await session.attempt(dialect.finish(`SELECT count(*) ${rows}`));
  return Number(result?.rows[0][0] ?? 0);
}

/** The SQL with the request's box; undefined if it would lose rows with that. */
async function withOwnBox(
  session: Session,
  locator: Locator,
  boxed: BoxedSql,
  box: Box,
): Promise<MapfileSql | undefined> {
  const { srid, whole } = locator;
  if (!boxed.bendsBox) return withBox(boxed, envelopeText(box, srid));
  const own = withBox(boxed, bendableText(box, srid));
  if (survivesBending(box, srid, boxed.isInDegrees)) {
    return (await canBePlanned(session, locator, own)) ? own : undefined;
  }
  if (boxed.reach === 'all') return undefined;

  // So large a box may lose rows when it is moved, and a stand-in lacks those beyond it. The fuller answer counts.
  const withOwn = await countInBox(session, locator, own, box);
  const withStandIn = withOwn > 0 && boxed.reach === 'stand-in' ? await countInBox(session, locator, whole, box) : 0;
  return withOwn > withStandIn ? own : undefined;
}

/** The mapfile's SQL as a request with this filter reads it. */
export async function sqlForFilter(
  session: Session,
  locator: Locator,
  boxed: BoxedSql,
  filter: Expression | undefined,
): Promise<MapfileSql> {
  const box = requiredBox(filter);
  const own = box?.every(Number.isFinite) ? await withOwnBox(session, locator, boxed, box) : undefined;
  if (own) return own;
  const wantsNoRow = conjunctsOf(filter).some(
    (term) => term.kind === 'literal' && term.type === 'boolean' && !term.value,
  );
  if (boxed.reach !== 'none' || wantsNoRow) return locator.whole;
  throw needsBox(box ? 'This layer needs a smaller box, near its data.' : 'This layer can be read only with a box.');
}
