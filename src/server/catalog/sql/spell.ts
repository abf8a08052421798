// Writes each value as its place in the SQL demands: escaped inside quotes, and as numbers or one word outside them.
import { joinsItsNeighbours, type Mark, mustBe, plainWord } from '../marks.js';
import { POSTGRESQL } from '../../../shared/sql/dialects.js';
import { matchAt, type Quoting, type SqlDialect, type SqlToken, tokenizeSql } from '../../../shared/sql/tokenize.js';

/** Text that takes the place of a stretch of the SQL. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** A variable stands where no value could be safe. */
export class UnsafePlace extends Error {
  constructor({ name }: Mark, place: string) {
    super(`%${name}% stands ${place}, where no value can be made safe`);
  }
}

const NUMBERS = /^-?\d+(?:\.\d+)?(?:, *-?\d+(?:\.\d+)?)*$/;
const OTHER_NUMBER = /^(?:-?(?:\d+(?:\.\d*)?|\.\d+)(?:e\d+)?|0x[\da-f]+)$/i;
const DIGITS = /^\d+$/;
const WORD = /^[\p{L}\d_]+$/u;
/** Some databases read `1or` as two words. No keyword starts with `_`, so MySQL's `2020_roads` is safe. */
const NAME = /^(?:$|[\p{L}_]|\d+_\D)[\p{L}\p{M}\p{N}_$]*$/u;
/** Characters that a database reads as one word, number or dotted name. */
const RUN = /[\w$.\x80-\uffff]+/g;
/** A string that is itself a query, as pgRouting, `crosstab` and `dblink` take. */
const QUERY = /^\s*(?:select|with)\s.*\bfrom\b/is;
/** Within `!BOX!` and `using unique`, which are searched for in a PostGIS layer's SQL, even inside its strings. */
const WITHIN_PHRASE = /!(?=BOX!)|u(?=sing\s+(?:unique|srid))/gi;
/** Ends a PostgreSQL string and goes on with it. */
export const STRING_BREAK = "'\n'";
const BEFORE_DOT = /\s*\./y;

export function applyEdits(text: string, edits: readonly Edit[], { start = 0, end = text.length } = {}): string {
  let result = '';
  let offset = start;
  for (const edit of edits) {
    result += text.slice(offset, edit.start) + edit.text;
    offset = edit.end;
  }
  return result + text.slice(offset, end);
}

function marksWithin(marks: readonly Mark[], { start, end }: Omit<Edit, 'text'>): Mark[] {
  return marks.filter((mark) => mark.start >= start && mark.start < end);
}

function spellBare({ name, value }: Mark): string {
  if (value === null) return 'NULL';
  if (!NUMBERS.test(value) && !WORD.test(value)) throw mustBe(name, 'a number, a list of numbers or one word');
  return value;
}

/** Values that touch each other or a word, as in `roads_%year%`, must together still be numbers or one name. */
function spellRun(sql: string, run: Omit<Edit, 'text'>, marks: readonly Mark[]): string {
  const edits = marks.map((mark) => ({ ...mark, text: spellBare(mark) }));
  const text = applyEdits(sql, edits, run);
  const isNumeric = NUMBERS.test(text) || OTHER_NUMBER.test(text);
  // The space keeps a negative number from starting a comment, where the SQL has a minus just before it.
  if (isNumeric) return text.startsWith('-') ? ` ${text}` : text;
  const addsOnlyDigits = edits.every((edit) => DIGITS.test(edit.text));
  const isName = text.split('.').every((part) => NAME.test(part));
  if (!addsOnlyDigits && !isName) throw joinsItsNeighbours(marks);
  return text;
}

function bareEdits(sql: string, token: SqlToken, marks: readonly Mark[]): Edit[] {
  const asWords = marks.map(({ start, end }) => ({ start, end, text: '_'.repeat(end - start) }));
  const runs = applyEdits(sql, asWords, token).matchAll(RUN);
  return [...runs].flatMap(({ 0: written, index }) => {
    const run = { start: token.start + index, end: token.start + index + written.length };
    const inRun = marksWithin(marks, run);
    return inRun.length === 0 ? [] : [{ ...run, text: spellRun(sql, run, inRun) }];
  });
}

function escaped(text: string, name: string, { closer, doubles, escape = '\\' }: Quoting): string {
  // A setting of the database can make a backslash an escape in any string.
  if (text.includes('\\')) throw mustBe(name, 'free of backslashes');
  if (text.includes(escape)) throw mustBe(name, `free of ${escape}`);
  if (doubles) return text.replaceAll(closer, closer + closer);
  if (text.includes(closer)) throw mustBe(name, `free of ${closer}`);
  return text;
}

function followsEscape(sql: string, { start }: Mark, escape: string | undefined): boolean {
  let count = 0;
  while (escape !== undefined && sql[start - count - 1] === escape) count++;
  return count % 2 === 1;
}

/** GDAL opens the file or the connection in `FROM 'roads.shp'.roads`. */
function namesDataset(sql: string, { start, end }: SqlToken): boolean {
  if (!matchAt(BEFORE_DOT, sql, end)) return false;
  return /\b(?:from|join)$|,$/i.test(sql.slice(0, start).trimEnd());
}

/** Spells values for the query that a string holds, and then for the string. */
function innerQueryEdits(body: string, bodyStart: number, quoting: Quoting, marks: readonly Mark[]): Edit[] {
  // Blanks keep every offset as it is in the outer text.
  const query = ' '.repeat(bodyStart) + (quoting.doubles ? body.replaceAll("''", "' ") : body);
  return editsFor(query, marks, POSTGRESQL).map((edit) => {
    const [{ name }] = marksWithin(marks, edit);
    return { ...edit, text: escaped(edit.text, name, quoting) };
  });
}

function quotedEdits(sql: string, token: SqlToken, marks: readonly Mark[], dialect: SqlDialect): Edit[] {
  const { quoting } = token;
  const [first] = marks;
  if (!quoting?.isClosed) throw new UnsafePlace(first, 'after a quote that is never closed');
  const bodyStart = token.start + quoting.opener.length;
  const bodyEnd = token.end - quoting.closer.length;
  const inQuote = marks.find(({ start, end }) => start < bodyStart || end > bodyEnd);
  if (inQuote) throw new UnsafePlace(inQuote, 'in the quote that opens or closes a string');
  const afterEscape = marks.find((mark) => followsEscape(sql, mark, quoting.escape));
  if (afterEscape) throw new UnsafePlace(afterEscape, `after the escape character ${quoting.escape}`);

  const isPostgres = dialect === POSTGRESQL;
  const body = sql.slice(bodyStart, bodyEnd);
  const holdsQuery = isPostgres && quoting.closer !== '"' && QUERY.test(body);
  if (holdsQuery) return innerQueryEdits(body, bodyStart, quoting, marks);

  const isPath = !isPostgres && namesDataset(sql, token);
  const canBreak = isPostgres && quoting.closer === "'";
  return marks.map(({ name, value, start, end }) => {
    if (value === null) return { start, end, text: sql.slice(start, end) };
    const text = escaped(isPath ? plainWord(value, name) : value, name, quoting);
    return { start, end, text: canBreak ? text.replace(WITHIN_PHRASE, `$&${STRING_BREAK}`) : text };
  });
}

/** The edits that put the values of `marks` into the SQL, as one dialect reads it. They are in the text's order. */
export function editsFor(sql: string, marks: readonly Mark[], dialect: SqlDialect): Edit[] {
  return tokenizeSql(sql, dialect).flatMap((token) => {
    const inToken = marksWithin(marks, token);
    if (inToken.length === 0) return [];
    if (token.kind === 'quoted') return quotedEdits(sql, token, inToken, dialect);
    if (token.kind === 'parameter') throw new UnsafePlace(inToken[0], 'in a placeholder');
    // What is safe in code cannot end a comment either.
    return bareEdits(sql, token, inToken);
  });
}
