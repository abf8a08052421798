// Puts a request's values into SQL, and then proves that all who read the result find the shape that it had before.
import type { Substitutions } from '../../filter/mapfile/expression.js';
import { joinsItsNeighbours, type Mark, marksIn, replaceMarks } from '../marks.js';
import type { SqlLanguage } from './languages.js';
import { applyEdits, type Edit, editsFor, STRING_BREAK } from './spell.js';
import { type SqlDialect, tokenizeSql } from '../../../shared/sql/tokenize.js';

/** Gives the offsets at which some reader of SQL sees a thing start or end. */
type Outline = (sql: string) => number[];

const QUOTE_CHARACTERS = /['"`[$]/g;

/** A comment takes no values. It loses its quotes too, which a reader who knows no such comment would take for SQL. */
function withHarmlessComments(sql: string, values: Substitutions, dialect: SqlDialect): string {
  const comments = tokenizeSql(sql, dialect).filter(({ kind }) => kind === 'comment');
  const edits = comments.map(({ start, end }) => {
    const unmarked = replaceMarks(sql.slice(start, end), values, () => ' ');
    return { start, end, text: unmarked.replace(QUOTE_CHARACTERS, ' ') };
  });
  return applyEdits(sql, edits);
}

function tokenOutline(dialect: SqlDialect): Outline {
  return (sql) => {
    const isBreakAt = (offset: number): boolean => offset >= 0 && sql.startsWith(STRING_BREAK, offset);
    const tokens = tokenizeSql(sql, dialect).filter(({ kind }) => kind !== 'code');
    const edges = tokens.flatMap(({ start, end }) => [start, end]);
    // A string that goes on after a line break is one string.
    return edges.filter((offset) => !isBreakAt(offset - 1) && !isBreakAt(offset - 2));
  };
}

function phraseOutline(phrase: RegExp): Outline {
  return (sql) => [...sql.matchAll(phrase)].flatMap(({ 0: text, index }) => [index, index + text.length]);
}

/** Where an offset of the SQL lies once the edits are made. */
function shifted(offset: number, edits: readonly Edit[]): number {
  const before = edits.filter(({ end }) => end <= offset);
  return before.reduce((sum, { start, end, text }) => sum + text.length - (end - start), offset);
}

function substituteAs(sql: string, marks: readonly Mark[], dialect: SqlDialect, phrases: readonly RegExp[]): string {
  const edits = editsFor(sql, marks, dialect);
  const result = applyEdits(sql, edits);
  // This catches a value that joins its neighbours: an `E` before a quote, or a `1` after a `$`.
  for (const outline of [tokenOutline(dialect), ...phrases.map(phraseOutline)]) {
    const expected = outline(sql).map((offset) => shifted(offset, edits));
    if (outline(result).join() !== expected.join()) throw joinsItsNeighbours(marks);
  }
  return result;
}

/**
 * Throws a ServiceError for a value that does not fit its place, and an UnsafePlace where none could.
 * Where several dialects may run the text, a value must be one that they all write alike.
 */
export function substituteSql(written: string, values: Substitutions, { dialects, phrases }: SqlLanguage): string {
  if (marksIn(written, values).length === 0) return written;
  const sql = withHarmlessComments(written, values, dialects[0]);
  const marks = marksIn(sql, values);
  const [result, ...others] = dialects.map((dialect) => substituteAs(sql, marks, dialect, phrases));
  if (others.some((other) => other !== result)) throw joinsItsNeighbours(marks);
  return result;
}
