// The syntax tree of a mapfile, and the ways to look things up in it.

/** Lines and columns count from 1. */
export interface Place {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/**
 * A `logical` is written in parentheses, a `list` in braces and a `binding` in brackets. `text` lacks the quotes,
 * slashes or brackets that mark its kind.
 */
export interface Token extends Place {
  readonly kind: 'word' | 'number' | 'string' | 'regex' | 'logical' | 'list' | 'binding';
  readonly text: string;
  /** A string or a regular expression ends in the `i` flag. */
  readonly ignoreCase?: boolean;
}

/** A keyword with its values, or a block. A list such as METADATA has its content as `values`. */
export interface Statement extends Place {
  /** In upper case. */
  readonly keyword: string;
  readonly values: readonly Token[];
  readonly children: readonly Statement[];
}

export function where({ file, line, column }: Place): string {
  return `${file}:${line}:${column}`;
}

export class MapfileError extends Error {
  override readonly name = 'MapfileError';
  readonly where: string;

  constructor(
    place: Place,
    readonly reason: string,
  ) {
    super(`${where(place)}: ${reason}`);
    this.where = where(place);
  }
}

/** Every statement directly in the block that has this keyword. */
export function all(block: Statement | undefined, keyword: string): Statement[] {
  return block?.children.filter((child) => child.keyword === keyword) ?? [];
}

/** Where a keyword is repeated the last one counts, as in MapServer. */
export function last(block: Statement | undefined, ...keywords: string[]): Statement | undefined {
  return block?.children.findLast((child) => keywords.includes(child.keyword));
}

/** The first value after a keyword of the block. */
export function textOf(block: Statement | undefined, keyword: string): string | undefined {
  return last(block, keyword)?.values[0].text;
}

export function numbersOf(statement: Statement): number[] {
  return statement.values.map((token) => {
    if (token.text.trim() !== '' && Number.isFinite(Number(token.text))) return Number(token.text);
    throw new MapfileError(token, `expected a number after ${statement.keyword}, but found "${token.text}"`);
  });
}

export function numberOf(block: Statement, ...keywords: string[]): number | undefined {
  const statement = last(block, ...keywords);
  return statement && numbersOf(statement)[0];
}

/** The value of a keyword that takes one of a few words, in lower case. */
export function choiceOf<Choice extends string>(
  block: Statement,
  keyword: string,
  choices: readonly Choice[],
): Choice | undefined {
  const token = last(block, keyword)?.values[0];
  if (!token) return undefined;
  const choice = choices.find((candidate) => candidate === token.text.toLowerCase());
  if (choice) return choice;
  const expected = choices.join(', ').toUpperCase();
  throw new MapfileError(token, `expected one of ${expected} after ${keyword}, but found "${token.text}"`);
}

/** The keys and values of every METADATA, VALIDATION or CONNECTIONOPTIONS of a block. */
export function pairsOf(block: Statement | undefined, keyword: string): [string, string][] {
  const pairs: [string, string][] = [];
  for (const { values } of all(block, keyword)) {
    for (let i = 0; i < values.length; i += 2) pairs.push([values[i].text, values[i + 1].text]);
  }
  return pairs;
}

/** The `KEY=value` texts of every PROCESSING or FORMATOPTION of a block, with keys in upper case. */
export function optionsOf(block: Statement, keyword: string): { key: string; value: string; place: Place }[] {
  return all(block, keyword).map((statement) => {
    const [token] = statement.values;
    const [key, ...rest] = token.text.split('=');
    return { key: key.trim().toUpperCase(), value: rest.join('='), place: token };
  });
}
