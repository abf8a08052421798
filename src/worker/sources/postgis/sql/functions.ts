// PostgreSQL's SQL for the filter tree's arithmetic and functions, written to give the same answers as on a file.
import { ACCENT_CLASS } from '../../../../shared/fold.js';
import type { ArithmeticOperator, ArrayOperator, Expression, FunctionName } from '../../../../shared/query/filter.js';

// SQL strings with the patterns of text that can be cast to a number, and to an instant.
const NUMBER = String.raw`'^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?\s*$'`;
const LEAP_DAY = String.raw`(\d\d(0[48]|[2468][048]|[13579][26])|(0[48]|[2468][048]|[13579][26])00)[-/]?02[-/]?29`;
const OTHER_DAY = String.raw`(?!0000)\d{4}[-/]?((0[1-9]|1[0-2])[-/]?(0[1-9]|1\d|2[0-8])|(0[13-9]|1[0-2])[-/]?(29|30)|(0[13578]|1[02])[-/]?31)`;
const CLOCK = String.raw`[T ]([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,12})?)?`;
const ZONE = String.raw`(Z|[-+](0\d|1[0-5])([0-5]\d|(:[0-5]\d){1,2})?)`;
/** A day has two of one separator, or none. */
const EVEN_DAY = String.raw`(?=\d{8}|\d{4}-\d\d-|\d{4}/\d\d/)`;
const LOCAL_TIME = String.raw`^\s*${EVEN_DAY}(${LEAP_DAY}|${OTHER_DAY})(${CLOCK})?\s*`;
const UNZONED = `'${LOCAL_TIME}$'`;
const ZONED = String.raw`'${LOCAL_TIME}${ZONE}\s*$'`;

/** No function of PostgreSQL's takes more. */
const MAX_ARGUMENTS = 100;

/** A `timestamptz` as the `timestamp` that it is in UTC. */
export function inUtc(sql: string): string {
  return `(${sql} AT TIME ZONE 'UTC')`;
}

/** Text whose letter case follows Unicode, whatever the database's locale. */
export function byUnicode(sql: string): string {
  return `(${sql} COLLATE "und-x-icu")`;
}

/** Text whose order follows code points, whatever the database's locale. */
export function byCodePoint(sql: string): string {
  return `(${sql} COLLATE "C")`;
}

/** A zero divisor, or a power with no real value, gives null where PostgreSQL would fail the statement. */
export function arithmeticSql(op: ArithmeticOperator, left: string, right: string): string {
  switch (op) {
    case '/':
      return `(${left}::float8 / NULLIF(${right}, 0))`;
    case 'div':
      return `div(${left}::numeric, NULLIF(${right}, 0)::numeric)`;
    case '%':
      return `mod(${left}::numeric, NULLIF(${right}, 0)::numeric)`;
    case '^': {
      const isReal = 'a > 0 OR (a = 0 AND b >= 0) OR (a < 0 AND b = trunc(b))';
      return `(SELECT CASE WHEN ${isReal} THEN power(a, b) END FROM (SELECT ${left}::float8 AS a, ${right}::float8 AS b) sides)`;
    }
    default:
      // The zero widens a small integer, whose products would overflow.
      return `((${left} + 0::bigint) ${op} ${right})`;
  }
}

/** `cases` are the WHENs of a CASE about the text `v`. Other text gives null, where a cast would fail the statement. */
function castByCase(text: string, cases: string): string {
  return `(SELECT CASE ${cases} END FROM (SELECT ${byCodePoint(text)} AS v) s)`;
}

function toInstantSql(node: Expression, sql: string): string {
  const isDay = node.kind === 'column' && node.column.type === 'date';
  if (isDay || isInstant(node)) return `${sql}::timestamp`;
  return castByCase(
    `${sql}::text`,
    `WHEN v ~ ${UNZONED} OR v IN ('infinity', '-infinity') THEN v::timestamp WHEN v ~ ${ZONED} THEN ${inUtc('v::timestamptz')}`,
  );
}

/** With milliseconds, or with microseconds if it has any. */
function instantTextSql(sql: string): string {
  const spelled = `regexp_replace(to_char(v, 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"'), '000Z$', 'Z')`;
  return `(SELECT CASE WHEN isfinite(v) AND v >= '0001-01-01' THEN ${spelled} ELSE v::text END FROM (SELECT ${sql} AS v) s)`;
}

function isInstant(node: Expression): boolean {
  if (node.kind === 'column') return node.column.type === 'datetime';
  return node.kind === 'call' && node.name === 'toInstant';
}

/** `operands` holds the SQL of each of `args`. */
export function callSql(name: FunctionName, args: readonly Expression[], operands: readonly string[]): string {
  const [first] = operands;
  const text = `${first}::text`;
  switch (name) {
    case 'casei':
      return byCodePoint(`replace(lower(upper(lower(${byUnicode(text)}))), 'ς', 'σ')`);
    case 'accenti':
      return byCodePoint(`normalize(regexp_replace(normalize(${text}, NFD), '${ACCENT_CLASS}', '', 'g'), NFC)`);
    case 'lower':
    case 'upper':
      return byCodePoint(`${name}(${byUnicode(text)})`);
    case 'trim':
    case 'length':
      return `${name}(${text})`;
    case 'concat': {
      const texts = operands.map((operand) => `${operand}::text`);
      return byCodePoint(`(${texts.join(' || ')})`);
    }
    case 'abs':
    case 'floor':
    case 'ceil':
      return `${name}(${first})`;
    case 'round':
      // As a float, a half would go to the even neighbour.
      return `round(${first}::numeric)`;
    case 'area':
      return `ST_Area(${first})`;
    case 'toText':
      return byCodePoint(isInstant(args[0]) ? instantTextSql(first) : text);
    case 'toNumber':
      return castByCase(text, `WHEN v ~ ${NUMBER} THEN v::float8`);
    case 'toInstant':
      return toInstantSql(args[0], first);
  }
}

export function jsonArraySql(items: readonly string[]): string {
  if (items.length <= MAX_ARGUMENTS) return `jsonb_build_array(${items.join(', ')})`;
  const middle = Math.floor(items.length / 2);
  return `(${jsonArraySql(items.slice(0, middle))} || ${jsonArraySql(items.slice(middle))})`;
}

/** Compares two `jsonb` values as sets of their items. It is null where either is not an array. */
export function arrayTestSql(op: ArrayOperator, leftJson: string, rightJson: string): string {
  const left = 'ARRAY(SELECT jsonb_array_elements(a))';
  const right = 'ARRAY(SELECT jsonb_array_elements(b))';
  const tests = {
    contains: `${left} @> ${right}`,
    containedBy: `${left} <@ ${right}`,
    overlaps: `${left} && ${right}`,
    equals: `${left} @> ${right} AND ${left} <@ ${right}`,
  };
  const areArrays = "jsonb_typeof(a) = 'array' AND jsonb_typeof(b) = 'array'";
  const sides = `(SELECT ${leftJson} AS a, ${rightJson} AS b) sides`;
  return `(SELECT CASE WHEN ${areArrays} THEN ${tests[op]} END FROM ${sides})`;
}
