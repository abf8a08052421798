// Finds each `%name%` in a mapfile's text, and words the refusal of a value.
import { invalidParameter, type ServiceError } from '../../shared/errors.js';
import type { Substitutions } from '../filter/mapfile/expression.js';

const MARK = /%([a-z]\w*)%/gi;
const PLAIN_WORD = /^[\p{L}\p{N}_-]+(?:\.[\p{L}\p{N}_-]+)*$/u;

/** A `%name%` that is a variable, with the value that a request gives it. */
export interface Mark {
  readonly name: string;
  /** Null if there is neither a value nor a default. */
  readonly value: string | null;
  readonly start: number;
  readonly end: number;
}

/** In lower case, whether they are variables or not. */
export function markedNames(texts: readonly string[]): Set<string> {
  const marks = texts.flatMap((text) => [...text.matchAll(MARK)]);
  return new Set(marks.map(([, name]) => name.toLowerCase()));
}

export function marksIn(text: string, values: Substitutions): Mark[] {
  return [...text.matchAll(MARK)].flatMap(({ 0: written, 1: name, index }) => {
    const value = values.get(name.toLowerCase());
    return value === undefined ? [] : [{ name, value, start: index, end: index + written.length }];
  });
}

/** Replaces each mark that is a variable with what `spell` makes of its value. Other marks stay as they are. */
export function replaceMarks(
  text: string,
  values: Substitutions,
  spell: (value: string | null, name: string) => string,
): string {
  return text.replace(MARK, (written, name: string) => {
    const value = values.get(name.toLowerCase());
    return value === undefined ? written : spell(value, name);
  });
}

export function mustBe(name: string, expected: string): ServiceError {
  return invalidParameter(name, `The value of ${name} must be ${expected}.`);
}

/** The refusal of a value that is sound alone, and not with the SQL that is written round it. */
export function joinsItsNeighbours(marks: readonly Mark[]): ServiceError {
  const names = new Set(marks.map(({ name }) => name));
  return mustBe([...names].join(', '), 'one that does not change the SQL around it');
}

/** In a path or a connection string a value is one plain word, so it reaches no other folder or setting. */
export function plainWord(value: string, name: string): string {
  if (!PLAIN_WORD.test(value)) throw mustBe(name, 'letters, digits, _, - and inner dots');
  return value;
}
