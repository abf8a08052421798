import type { Expression, FunctionName } from '../../../shared/query/filter.js';
import { arithmetic, call, escapeLike, type Fail, like, literal, quoted, textOf } from '../nodes.js';

/** The type names of OGC API Features part 3. */
export type FunctionType = 'string' | 'number' | 'integer' | 'datetime' | 'geometry' | 'boolean';

export interface FilterFunction {
  readonly name: string;
  readonly description: string;
  readonly arguments: readonly FunctionType[];
  readonly returns: FunctionType;
  /** The last argument may be repeated. */
  readonly variadic?: boolean;
  /** Other names that it answers to, such as GeoServer's. */
  readonly aliases: readonly string[];
  build(args: readonly Expression[], fail: Fail): Expression;
}

const MAX_ARGUMENTS = 100;

function unary(
  name: FunctionName,
  [argument, returns]: readonly [FunctionType, FunctionType],
  description: string,
  ...aliases: string[]
): FilterFunction {
  return { name, description, arguments: [argument], returns, aliases, build: ([value]) => call(name, value) };
}

function textTest(name: string, alias: string, description: string, [before, after]: string[]): FilterFunction {
  const build = ([value, part]: readonly Expression[], fail: Fail): Expression => {
    const text = textOf(part) ?? fail(`The second argument of ${name} must be text in quotes.`);
    return like(value, literal('text', before + escapeLike(text) + after));
  };
  return { name, description, arguments: ['string', 'string'], returns: 'boolean', aliases: [alias], build };
}

/** The functions of CQL2, ECQL and Filter Encoding. */
export const FUNCTIONS: readonly FilterFunction[] = [
  unary('casei', ['string', 'string'], 'The text with its letter case folded away.'),
  unary('accenti', ['string', 'string'], 'The text without its accents.', 'strStripAccents'),
  unary('lower', ['string', 'string'], 'The text in lower case.', 'strToLowerCase'),
  unary('upper', ['string', 'string'], 'The text in upper case.', 'strToUpperCase'),
  unary('trim', ['string', 'string'], 'The text without the spaces at its ends.', 'strTrim'),
  unary('length', ['string', 'integer'], 'The number of characters in the text.', 'strLength'),
  {
    name: 'concat',
    description: 'Two or more texts, joined.',
    arguments: ['string', 'string'],
    returns: 'string',
    variadic: true,
    aliases: ['strConcat', 'Concatenate'],
    build: (args) => call('concat', ...args),
  },
  textTest('startsWith', 'strStartsWith', 'Whether the first text starts with the second.', ['', '%']),
  textTest('endsWith', 'strEndsWith', 'Whether the first text ends with the second.', ['%', '']),
  unary('abs', ['number', 'number'], 'The number without its sign.'),
  unary('floor', ['number', 'integer'], 'The number rounded down.'),
  unary('ceil', ['number', 'integer'], 'The number rounded up.'),
  unary('round', ['number', 'integer'], 'The nearest whole number, with halves rounded away from zero.'),
  {
    name: 'sqrt',
    description: 'The square root; null for a negative number.',
    arguments: ['number'],
    returns: 'number',
    aliases: [],
    build: ([value]) => arithmetic(value, '^', literal('number', '0.5')),
  },
  unary('area', ['geometry', 'number'], "The area of the feature's geometry, in the units of the CRS it is stored in."),
  unary('toNumber', ['string', 'number'], 'The text read as a number; null if it is none.', 'parseDouble'),
  unary('toText', ['number', 'string'], 'A value as text.'),
  unary('toInstant', ['string', 'datetime'], 'ISO 8601 text or a date as a timestamp; null if it is none.'),
];

const BY_NAME = new Map(
  FUNCTIONS.flatMap((entry) => [entry.name, ...entry.aliases].map((name) => [name.toLowerCase(), entry] as const)),
);

/** A call of one of `FUNCTIONS`, named in any letter case. */
export function callFunction(name: string, args: readonly Expression[], fail: Fail): Expression {
  const found =
    BY_NAME.get(name.toLowerCase()) ??
    fail(`The function ${quoted(name)} is unknown. Known are: ${FUNCTIONS.map((entry) => entry.name).join(', ')}.`);
  const least = found.arguments.length;
  const most = found.variadic ? MAX_ARGUMENTS : least;
  if (args.length < least || args.length > most) {
    const wanted = most > least ? `${least} to ${most} arguments` : `${least} argument${least > 1 ? 's' : ''}`;
    fail(`The function ${found.name} takes ${wanted}, not ${args.length}.`);
  }
  return found.build(args, fail);
}
