// Splits SQL into quoted text, comments, placeholders and the code between them, as one dialect reads it.

/** What a rule of a dialect finds at some place in the text. */
export interface Lexeme {
  /** `quoted` is a string or a name. A `parameter` is a placeholder such as `$1` or `?`. */
  readonly kind: 'code' | 'quoted' | 'comment' | 'parameter';
  readonly end: number;
  readonly quoting?: Quoting;
}

/** How text is written between a pair of quotes. */
export interface Quoting {
  /** With its prefix, as in `E'` or `$tag$`. */
  readonly opener: string;
  readonly closer: string;
  /** Whether the closer, written twice, stands for itself. */
  readonly doubles: boolean;
  /** The character that changes the meaning of the next one. */
  readonly escape?: string;
  /** False if the text ends before the closer comes. */
  readonly isClosed: boolean;
}

export interface SqlToken extends Lexeme {
  readonly start: number;
}

/** Reads what starts at `start`, if it is this rule's. `lastQuoted` is the nearest string or name before it. */
export type Rule = (sql: string, start: number, lastQuoted: SqlToken | undefined) => Lexeme | undefined;

/** Its rules are tried in order. A character that none of them takes is code. */
export type SqlDialect = readonly Rule[];

/** The match of a sticky pattern at one offset. */
export function matchAt(pattern: RegExp, text: string, offset: number): RegExpExecArray | undefined {
  pattern.lastIndex = offset;
  return pattern.exec(text) ?? undefined;
}

function lexemeAt(sql: string, start: number, dialect: SqlDialect, lastQuoted: SqlToken | undefined): Lexeme {
  for (const rule of dialect) {
    const lexeme = rule(sql, start, lastQuoted);
    if (lexeme) return lexeme;
  }
  return { kind: 'code', end: start + 1 };
}

/** The tokens cover the whole text, and all the code between two other tokens is one token. */
export function tokenizeSql(sql: string, dialect: SqlDialect): SqlToken[] {
  const tokens: SqlToken[] = [];
  let lastQuoted: SqlToken | undefined;
  let offset = 0;
  while (offset < sql.length) {
    const lexeme = lexemeAt(sql, offset, dialect, lastQuoted);
    const continuesCode = lexeme.kind === 'code' && tokens.at(-1)?.kind === 'code';
    const earlierCode = continuesCode ? tokens.pop() : undefined;
    const token = { ...lexeme, start: earlierCode?.start ?? offset };
    tokens.push(token);
    if (token.kind === 'quoted') lastQuoted = token;
    offset = token.end;
  }
  return tokens;
}
