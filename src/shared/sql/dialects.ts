// The quotes, comments and placeholders of each dialect of SQL that a mapfile may hold.
import { type Lexeme, matchAt, type Quoting, type Rule, type SqlDialect } from './tokenize.js';

const BACKSLASH = '\\';
const CLOSING_BRACKETS: Readonly<Record<string, string | undefined>> = { '[': ']', '(': ')', '{': '}', '<': '>' };

function matching(kind: Lexeme['kind'], pattern: RegExp): Rule {
  return (sql, start) => {
    const match = matchAt(pattern, sql, start);
    return match && { kind, end: start + match[0].length };
  };
}

function readQuoted(sql: string, start: number, style: Omit<Quoting, 'isClosed'>): Lexeme {
  const { opener, closer, doubles, escape } = style;
  let offset = start + opener.length;
  while (offset < sql.length) {
    const isPair = sql[offset] === escape || (doubles && sql.startsWith(closer + closer, offset));
    if (!isPair && sql.startsWith(closer, offset)) {
      return { kind: 'quoted', end: offset + closer.length, quoting: { ...style, isClosed: true } };
    }
    offset += isPair ? 2 : 1;
  }
  return { kind: 'quoted', end: sql.length, quoting: { ...style, isClosed: false } };
}

/** Text from a match of `opening` to the closer that goes with that match. */
function quotedBy(
  opening: RegExp,
  closerOf: (opener: string) => string,
  { doubles = true, escape }: Partial<Pick<Quoting, 'doubles' | 'escape'>> = {},
): Rule {
  return (sql, start) => {
    const opener = matchAt(opening, sql, start)?.[0];
    if (opener === undefined) return undefined;
    return readQuoted(sql, start, { opener, closer: closerOf(opener), doubles, escape });
  };
}

function lastCharacter(opener: string): string {
  return opener.slice(-1);
}

const nestedComment: Rule = (sql, start) => {
  if (!sql.startsWith('/*', start)) return undefined;
  let depth = 0;
  for (const { 0: bracket, index } of sql.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += bracket === '/*' ? 1 : -1;
    if (depth === 0) return { kind: 'comment', end: start + index + bracket.length };
  }
  return { kind: 'comment', end: sql.length };
};

/** A word is taken whole, so that its last letter is not read as the prefix of a string, nor its `$` as a quote. */
const word = matching('code', /[a-z_\x80-\uffff][\w$\x80-\uffff]*/iy);
const flatComment = matching('comment', /\/\*[^]*?(?:\*\/|$)/y);
const commentToLineFeed = matching('comment', /--[^\n]*/y);
const commentToAnyLineEnd = matching('comment', /--[^\r\n]*/y);
const standardQuotes = quotedBy(/['"]/y, lastCharacter);
const bitString = quotedBy(/[bx]'/iy, lastCharacter, { doubles: false });

/** Blanks and line comments, with at least one line break among them. */
const CONTINUATION = /^[ \t\f\v]*(?:--[^\r\n]*)?[\r\n](?:[ \t\f\v\r\n]|--[^\r\n]*[\r\n])*$/;
const UESCAPE = /\s*uescape\s*'([^'])'/iy;

/** PostgreSQL joins strings that only a line break parts, and reads the second as it does the first. */
const continuedString: Rule = (sql, start, lastQuoted) => {
  if (sql[start] !== "'" || lastQuoted?.quoting?.closer !== "'") return undefined;
  if (!CONTINUATION.test(sql.slice(lastQuoted.end, start))) return undefined;
  const { doubles, escape } = lastQuoted.quoting;
  return readQuoted(sql, start, { opener: "'", closer: "'", doubles, escape });
};

const unicodeQuotes = quotedBy(/u&['"]/iy, lastCharacter);

/** In `U&'…'` an escape never hides the closing quote, and UESCAPE may name another character for it. */
const unicodeQuoted: Rule = (sql, start, lastQuoted) => {
  const lexeme = unicodeQuotes(sql, start, lastQuoted);
  if (!lexeme?.quoting) return undefined;
  const escape = matchAt(UESCAPE, sql, lexeme.end)?.[1] ?? BACKSLASH;
  return { ...lexeme, quoting: { ...lexeme.quoting, escape } };
};

/** With `standard_conforming_strings` on, as our sessions set it. */
export const POSTGRESQL: SqlDialect = [
  commentToAnyLineEnd,
  nestedComment,
  continuedString,
  standardQuotes,
  quotedBy(/e'/iy, lastCharacter, { escape: BACKSLASH }),
  unicodeQuoted,
  bitString,
  quotedBy(/\$(?:[a-z_\x80-\uffff][\w\x80-\uffff]*)?\$/iy, (tag) => tag, { doubles: false }),
  matching('parameter', /\$\d+/y),
  word,
];

export const SQLITE: SqlDialect = [
  commentToLineFeed,
  flatComment,
  quotedBy(/['"`]/y, lastCharacter),
  quotedBy(/\[/y, () => ']', { doubles: false }),
  quotedBy(/x'/iy, lastCharacter, { doubles: false }),
  matching('parameter', /\?\d*|[:@$#][\w$\x80-\uffff]+(?:\([^\s)]*\))?/y),
  word,
];

/** In GDAL 3.6 a backslash hides a quote and nothing else, not even another backslash. */
const oldOgrQuoted: Rule = (sql, start) => {
  const match = matchAt(/'(?:\\'|''|[^'])*('?)|"(?:\\"|[^"])*("?)/y, sql, start);
  if (!match) return undefined;
  const [text, singleCloser, doubleCloser] = match;
  const quote = sql[start];
  const isClosed = Boolean(singleCloser || doubleCloser);
  const quoting = { opener: quote, closer: quote, doubles: quote === "'", isClosed };
  return { kind: 'quoted', end: start + text.length, quoting };
};

/** GDAL's own SQL has no comments. In newer versions a backslash escapes only in a name. */
export const OGR_SQL_VERSIONS: readonly SqlDialect[] = [
  [quotedBy(/'/y, lastCharacter), quotedBy(/"/y, lastCharacter, { doubles: false, escape: BACKSLASH })],
  [oldOgrQuoted],
];

function mysql(escape: string | undefined, blockComment: Rule): SqlDialect {
  return [
    // Two minus signs start a comment only before a blank or a control character.
    matching('comment', /(?:#|--(?![!-~\x80-\uffff]))[^\n]*/y),
    blockComment,
    quotedBy(/['"]/y, lastCharacter, { escape }),
    quotedBy(/`/y, lastCharacter),
    bitString,
    matching('parameter', /\?|@[\w$.@]+/y),
    word,
  ];
}

const unlessExecutable = matching('comment', /\/\*(?!M?!)[^]*?(?:\*\/|$)/y);

/** The server's version decides whether it runs what `/*!` opens, and its `sql_mode` whether a backslash escapes. */
export const MYSQL_MODES: readonly SqlDialect[] = [
  mysql(BACKSLASH, unlessExecutable),
  mysql(BACKSLASH, flatComment),
  mysql(undefined, unlessExecutable),
  mysql(undefined, flatComment),
];

/** `q'[` is closed by `]'`, and `q'!` by `!'`. */
function alternativeCloser(opener: string): string {
  const delimiter = lastCharacter(opener);
  return `${CLOSING_BRACKETS[delimiter] ?? delimiter}'`;
}

export const ORACLE: SqlDialect = [
  commentToLineFeed,
  flatComment,
  quotedBy(/n?q'\S/iy, alternativeCloser, { doubles: false }),
  quotedBy(/'/y, lastCharacter),
  quotedBy(/"/y, lastCharacter, { doubles: false }),
  matching('parameter', /:\w+/y),
  matching('code', /[a-z_\x80-\uffff][\w$#\x80-\uffff]*/iy),
];

export const SQL_SERVER: SqlDialect = [
  commentToAnyLineEnd,
  nestedComment,
  standardQuotes,
  quotedBy(/\[/y, () => ']'),
  matching('parameter', /\?|@[\w$#@]+/y),
  word,
];
