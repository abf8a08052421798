// Follows a `!BOX!` that the SQL passes on by name, as in `WITH b AS (SELECT !BOX! AS g) … WHERE geom && b.g`.
// PostgreSQL itself tells which names mean it: with that column there twice, it points at each one as ambiguous.
import { quoteName } from '../../sql/dialect.js';
import { NO_BOX, withBox } from '../sql/box.js';
import { Builder } from '../sql/builder.js';
import { firstNamedBox, type NamedBox } from './box-tests.js';
import type { Asking } from './inquiry.js';
import { survey } from './survey.js';

const AMBIGUOUS_COLUMN = '42702';
const UNDEFINED_COLUMN = '42703';
/** A comment that marks the column which was added, so that it can be found and taken out again. */
const MARK = '/*ogrserve*/';

/** Each place where the name stands, with the relation's name before it if there is one. */
function mentionsOf(name: string, sql: string): RegExpExecArray[] {
  return [...sql.matchAll(new RegExp(String.raw`(?:(?:\w+|"[^"]*")\.)?(?:"${name}"|\b${name}\b)`, 'gi'))];
}

/** The first mention that means a column which is there twice; `none`; or undefined if that cannot be told. */
async function ambiguousMention(
  { session, spec, relation }: Asking,
  from: string,
  name: string,
): Promise<RegExpExecArray | 'none' | undefined> {
  const builder = new Builder({ whole: withBox({ from }, NO_BOX), bindings: spec.bindings });
  // If the box is what the layer serves, it cannot be done without.
  const head = `SELECT ${quoteName(relation.geometry ?? name)} `;
  const statement = builder.finish(`${head}${builder.fromWhere()} LIMIT 0`);
  const { fault } = await survey(session, statement);
  if (!fault) return 'none';

  const before = [...statement.text].slice(0, fault.charactersBefore).join('');
  if (before.length < head.length) return fault.sqlState === UNDEFINED_COLUMN ? 'none' : undefined;
  if (fault.sqlState !== AMBIGUOUS_COLUMN) return undefined;
  const mentions = mentionsOf(name, statement.text.slice(head.length));
  const ordinal = mentions.findIndex(({ index }) => head.length + index === before.length);
  return mentionsOf(name, from)[ordinal];
}

/** The SQL with the box in the place of each use of one name for it. */
async function withBoxForName(
  asking: Asking,
  from: string,
  { start, end, name }: NamedBox,
): Promise<string | undefined> {
  const box = from.slice(start, end);
  const twin = `${MARK}${NO_BOX} AS ${name}, `;
  let sql = from.slice(0, start) + twin + NO_BOX + from.slice(end);
  // No more can be found than there are.
  for (let left = mentionsOf(name, sql).length; left > 0; left--) {
    const mention = await ambiguousMention(asking, sql, name);
    if (mention === undefined) return undefined;
    if (mention === 'none') return sql.replace(twin, '');
    sql = sql.slice(0, mention.index) + box + sql.slice(mention.index + mention[0].length);
  }
  return undefined;
}

/** The SQL of a FROM clause with the box wherever a name stood for it; undefined if those cannot all be found. */
export async function withBoxForNames(asking: Asking, from: string): Promise<string | undefined> {
  const named = firstNamedBox(from);
  if (!named) return from;
  const inlined = await withBoxForName(asking, from, named);
  return inlined && withBoxForNames(asking, inlined);
}
