// PostgreSQL's SQL for the filter tree's arithmetic and functions, written to give the same answers as on a file.
import { ACCENT_CLASS } from '../../../shared/fold.js';
import type { ArithmeticOperator, ArrayOperator, Expression, FunctionName } from '../../../shared/query/filter.js';

// SQL strings with the patterns of text that can be cast to a number, and to an instant.
const NUMBER = String.raw`'^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?\s*$'`;
const INSTANT = String.raw`'^\s*\d{4}[-/]?(0\d|1[0-2])[-/]?[0-3]\d([T ][0-2]\d:[0-5]\d(:[0-5]\d(\.\d+)?)?)?\s*(Z|[-+]\d\d(:?\d\d)?)?\s*$'`;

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
      return `(SELECT power(a, b) FROM (SELECT ${left}::float8 AS a, ${right}::float8 AS b) sides WHERE ${isReal})`;
    }
    default:
      // The zero widens a small integer, whose products would overflow.
      return `((${left} + 0::bigint) ${op} ${right})`;
  }
}

/** Null for text that does not match the pattern, where a plain cast would fail the statement. */
function castIfMatching(text: string, pattern: string, type: string): string {
  return `(SELECT v::${type} FROM (SELECT ${text} AS v) s WHERE v ~ ${pattern})`;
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
      return byCodePoint(isInstant(args[0]) ? `to_char(${first}, 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')` : text);
    case 'toNumber':
      return castIfMatching(text, NUMBER, 'float8');
    case 'toInstant':
      return castIfMatching(text, INSTANT, 'timestamptz');
  }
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
