// Finds the tests against `!BOX!` in a mapfile's SQL, and takes them out for a request that has no box. No box can stand
// for "everywhere": a large one fails in ST_Transform, and on a geography it holds next to nothing.
import { POSTGRESQL } from '../../../../shared/sql/dialects.js';
import { tokenizeSql } from '../../../../shared/sql/tokenize.js';

interface Span {
  readonly start: number;
  readonly end: number;
}

/** An expression that makes a box of the token, and the name that a SELECT gives it. */
export interface NamedBox extends Span {
  readonly name: string;
}

/** A pair of parentheses, with the function's name before it if there is one. */
interface Call extends Span {
  /** In lower case, with no schema and no `st_`. */
  readonly name: string;
  readonly args: readonly Span[];
}

const TOKEN = /!BOX!/gi;
/** Of these, the first argument is still the box. Parentheses alone have no name. */
const WRAPPERS = new Set([
  '',
  'transform',
  'setsrid',
  'expand',
  'buffer',
  'envelope',
  'segmentize',
  'force2d',
  'makevalid',
  'box2d',
  'box3d',
  'geometry',
  'geography',
  'cast',
]);
/** The tests that any geometry passes against a box that is large enough, and which argument that box may be. */
const BOX_ARGUMENTS: ReadonlyMap<string, readonly number[]> = new Map([
  ['intersects', [0, 1]],
  ['dwithin', [0, 1]],
  ['within', [1]],
  ['coveredby', [1]],
  ['contains', [0]],
  ['covers', [0]],
]);
const MEASURE = /^(?:area|length|perimeter|[xy]m(?:in|ax))$/;
const KEYWORD = /^(?:where|and|or|not|on|when|then|else|having|select|as|from|join|lateral)$/i;
const CAST = /^\s*::\s*[\w.]+(?:\s*\([\w\s,]*\))?/;
const NAME = /^\s*[\w.]+/;
const OPERATOR_CHARACTER = /[-+*/<>=~!@#%^&|`?[]/;
/** The operators of those tests, with the box on the right and with the box on the left. */
const OPERATORS_BEFORE_BOX = ['&&&', '&&', '@'];
const OPERATORS_AFTER_BOX = ['&&&', '&&', '~'];

/** The SQL with each comment as spaces and each quoted text as one word, all of the same length. */
function masked(sql: string): string {
  const pieces = tokenizeSql(sql, POSTGRESQL).map(({ kind, start, end }) => {
    if (kind === 'code') return sql.slice(start, end).replace(/[$\x80-\uffff]/g, 'x');
    return (kind === 'comment' ? ' ' : 'x').repeat(end - start);
  });
  return pieces.join('');
}

function trimmed(code: string, { start, end }: Span): Span {
  const text = code.slice(start, end);
  return { start: end - text.trimStart().length, end: start + text.trimEnd().length };
}

/** The word that ends at an offset, or before the spaces there. */
function wordBefore(code: string, offset: number): Span {
  const end = code.slice(0, offset).trimEnd().length;
  let start = end;
  while (start > 0 && /[\w.]/.test(code[start - 1])) start--;
  return { start, end };
}

/** The call whose parenthesis opens at an offset; undefined if that never closes. */
function callAt(code: string, open: number): Call | undefined {
  const word = wordBefore(code, open);
  const written = code.slice(word.start, word.end);
  const isNamed = written !== '' && !KEYWORD.test(written);
  const name = isNamed
    ? written
        .slice(written.lastIndexOf('.') + 1)
        .toLowerCase()
        .replace(/^_?st_/, '')
    : '';

  const args: Span[] = [];
  let start = open + 1;
  let depth = 0;
  for (let at = start; at < code.length; at++) {
    const character = code[at];
    if (depth === 0 && ',)'.includes(character)) {
      args.push(trimmed(code, { start, end: at }));
      start = at + 1;
      if (character === ')') return { start: isNamed ? word.start : open, end: at + 1, name, args };
    } else if ('(['.includes(character)) depth++;
    else if (')]'.includes(character)) depth--;
  }
  return undefined;
}

function callAround(code: string, { start }: Span): Call | undefined {
  let depth = 0;
  for (let at = start - 1; at >= 0; at--) {
    if (code[at] === ')') depth++;
    if (code[at] !== '(') continue;
    if (depth === 0) return callAt(code, at);
    depth--;
  }
  return undefined;
}

function withCasts(code: string, span: Span): Span {
  const [cast] = CAST.exec(code.slice(span.end)) ?? [];
  return cast ? withCasts(code, { start: span.start, end: span.end + cast.length }) : span;
}

function wraps(code: string, { name, args }: Call, box: Span): boolean {
  if (!WRAPPERS.has(name) || (name === '' && args.length > 1) || box.end > args[0].end) return false;
  const before = code.slice(args[0].start, box.start);
  const after = code.slice(box.end, args[0].end);
  if (/^(?:with\b.*\)\s*)?select\s+$/is.test(before)) return /^(?:\s+from\s+\w+)?$/i.test(after);
  return before === '' && (after === '' || (name === 'cast' && /^\s+as\s/i.test(after)));
}

/** The whole expression that makes a box of the token: with its casts, and the functions that move or widen it. */
function boxExpression(code: string, token: Span): Span {
  const box = withCasts(code, token);
  const call = callAround(code, box);
  return call && wraps(code, call, box) ? boxExpression(code, call) : box;
}

/** The name, call or parenthesis that starts at an offset, with its casts. */
function operandAt(code: string, start: number): Span | undefined {
  const [name = ''] = NAME.exec(code.slice(start)) ?? [];
  const next = trimmed(code, { start: start + name.length, end: code.length }).start;
  if (code[next] !== '(') return name ? withCasts(code, { start, end: start + name.length }) : undefined;
  const call = callAt(code, next);
  return call && withCasts(code, { start, end: call.end });
}

/** The operator, of any length, that stands next to a span. */
function operatorBeside(code: string, span: Span, side: 'before' | 'after'): Span & { text: string } {
  let start =
    side === 'before'
      ? code.slice(0, span.start).trimEnd().length
      : trimmed(code, { start: span.end, end: code.length }).start;
  let end = start;
  while (side === 'before' && OPERATOR_CHARACTER.test(code[start - 1] ?? '')) start--;
  while (side === 'after' && OPERATOR_CHARACTER.test(code[end] ?? '')) end++;
  return { start, end, text: code.slice(start, end) };
}

function replaced(sql: string, { start, end }: Span, text: string): string {
  return `${sql.slice(0, start)} ${text} ${sql.slice(end)}`;
}

/** The SQL with the test that this box is part of made into one for any geometry; undefined if it is in no test. */
function withoutTest(sql: string, code: string, box: Span): string | undefined {
  const isPresent = ({ start, end }: Span): string => `((${sql.slice(start, end)}) IS NOT NULL)`;
  const before = operatorBeside(code, box, 'before');
  const after = operatorBeside(code, box, 'after');
  if (OPERATORS_BEFORE_BOX.includes(before.text) && after.text === '') {
    return replaced(sql, { start: before.start, end: box.end }, 'IS NOT NULL');
  }
  if (OPERATORS_AFTER_BOX.includes(after.text) && before.text === '') {
    const tested = operandAt(code, after.end);
    const isWhole = tested && operatorBeside(code, tested, 'after').text === '';
    return isWhole ? replaced(sql, { start: box.start, end: tested.end }, isPresent(tested)) : undefined;
  }

  const call = callAround(code, box);
  if (!call || call.args.length < 2) return undefined;
  const index = call.args.findIndex(({ start, end }) => start === box.start && end === box.end);
  const isTest = BOX_ARGUMENTS.get(call.name)?.includes(index);
  return isTest ? replaced(sql, call, isPresent(call.args[1 - index])) : undefined;
}

function boxExpressionsIn(code: string): Span[] {
  return [...code.matchAll(TOKEN)].map(({ 0: token, index }) =>
    boxExpression(code, { start: index, end: index + token.length }),
  );
}

/** The SQL with each test against the box made into one that every geometry passes. Other uses of the box stay. */
export function withoutBoxTests(sql: string): string {
  const code = masked(sql);
  for (const box of boxExpressionsIn(code)) {
    const simpler = withoutTest(sql, code, box);
    if (simpler !== undefined) return withoutBoxTests(simpler);
  }
  return sql;
}

/** The first box that is a column of a SELECT, under a bare name. */
export function firstNamedBox(sql: string): NamedBox | undefined {
  const code = masked(sql);
  for (const box of boxExpressionsIn(code)) {
    const [alias, name] = /^\s*(?:as\s+)?(\w+)(?=\s*[,)]|\s+from\b)/i.exec(code.slice(box.end)) ?? [];
    const isColumn = alias !== undefined && /(?:\bselect|,)\s*$/i.test(code.slice(0, box.start));
    if (isColumn && sql.startsWith(alias, box.end)) return { ...box, name };
  }
  return undefined;
}

/** Whether the SQL takes the box straight into another CRS, or makes a geography of it. */
export function movesBox(sql: string): boolean {
  const code = masked(sql);
  return boxExpressionsIn(code).some(({ start, end }) => /transform|geography/i.test(code.slice(start, end)));
}

/** Whether the SQL asks how large the box is, as one does that serves fewer rows to a wide view. */
export function measuresBox(sql: string): boolean {
  const code = masked(sql);
  return boxExpressionsIn(code).some((box) => MEASURE.test(callAround(code, box)?.name ?? ''));
}
