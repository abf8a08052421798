// The functions that a filter may call, in every language. The capabilities and OGC API list them from here too.
import type { Expression, FunctionName } from '../../../shared/query/filter.js';
import { arithmetic, call, counted, escapeLike, type Fail, like, literal, quoted, textOf } from '../nodes.js';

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
  /** The node for a call. The number of arguments has been checked. */
  build(args: readonly Expression[], fail: Fail): Expression;
}

const MAX_ARGUMENTS = 100;

/** A function of one argument that the filter tree has under the same name. */
function unary(
  name: FunctionName,
  { takes, returns }: { takes: FunctionType; returns: FunctionType },
  description: string,
  ...aliases: string[]
): FilterFunction {
  return { name, description, arguments: [takes], returns, aliases, build: ([value]) => call(name, value) };
}

/** A test that becomes a LIKE. `patternFor` adds the wildcards to the second argument, which comes escaped. */
function textTest(
  name: string,
  patternFor: (part: string) => string,
  description: string,
  alias: string,
): FilterFunction {
  const build = ([value, part]: readonly Expression[], fail: Fail): Expression => {
    const text = textOf(part) ?? fail(`The second argument of ${name} must be text in quotes.`);
    const pattern = patternFor(escapeLike(text));
    return like(value, literal('text', pattern));
  };
  return { name, description, arguments: ['string', 'string'], returns: 'boolean', aliases: [alias], build };
}

export const FUNCTIONS: readonly FilterFunction[] = [
  unary('casei', { takes: 'string', returns: 'string' }, 'The text with its letter case folded away.'),
  unary('accenti', { takes: 'string', returns: 'string' }, 'The text without its accents.', 'strStripAccents'),
  unary('lower', { takes: 'string', returns: 'string' }, 'The text in lower case.', 'strToLowerCase'),
  unary('upper', { takes: 'string', returns: 'string' }, 'The text in upper case.', 'strToUpperCase'),
  unary('trim', { takes: 'string', returns: 'string' }, 'The text without the spaces at its ends.', 'strTrim'),
  unary('length', { takes: 'string', returns: 'integer' }, 'The number of characters in the text.', 'strLength'),
  {
    name: 'concat',
    description: 'Two or more texts, joined.',
    arguments: ['string', 'string'],
    returns: 'string',
    variadic: true,
    aliases: ['strConcat', 'Concatenate'],
    build: (args) => call('concat', ...args),
  },
  textTest('startsWith', (part) => `${part}%`, 'Whether the first text starts with the second.', 'strStartsWith'),
  textTest('endsWith', (part) => `%${part}`, 'Whether the first text ends with the second.', 'strEndsWith'),
  unary('abs', { takes: 'number', returns: 'number' }, 'The number without its sign.'),
  unary('floor', { takes: 'number', returns: 'integer' }, 'The number rounded down.'),
  unary('ceil', { takes: 'number', returns: 'integer' }, 'The number rounded up.'),
  unary(
    'round',
    { takes: 'number', returns: 'integer' },
    'The nearest whole number, with halves rounded away from zero.',
  ),
  {
    name: 'sqrt',
    description: 'The square root; null for a negative number.',
    arguments: ['number'],
    returns: 'number',
    aliases: [],
    build: ([value]) => arithmetic(value, '^', literal('number', '0.5')),
  },
  unary(
    'area',
    { takes: 'geometry', returns: 'number' },
    "The area of the feature's geometry, in the units of the CRS it is stored in.",
  ),
  unary(
    'toNumber',
    { takes: 'string', returns: 'number' },
    'The text read as a number; null if it is none.',
    'parseDouble',
  ),
  unary('toText', { takes: 'number', returns: 'string' }, 'A value as text.'),
  unary(
    'toInstant',
    { takes: 'string', returns: 'datetime' },
    'ISO 8601 text or a date as a timestamp; null if it is none.',
  ),
];

const BY_NAME = new Map<string, FilterFunction>();
for (const entry of FUNCTIONS) {
  for (const name of [entry.name, ...entry.aliases]) BY_NAME.set(name.toLowerCase(), entry);
}

/** A call of one of `FUNCTIONS`, named in any letter case. */
export function callFunction(name: string, args: readonly Expression[], fail: Fail): Expression {
  const found = BY_NAME.get(name.toLowerCase());
  if (!found) {
    const known = FUNCTIONS.map((entry) => entry.name).join(', ');
    fail(`The function ${quoted(name)} is unknown. Known are: ${known}.`);
  }
  const least = found.arguments.length;
  const most = found.variadic ? MAX_ARGUMENTS : least;
  if (args.length < least || args.length > most) {
    const wanted = most > least ? `${least} to ${most} arguments` : counted(least, 'argument');
    fail(`The function ${found.name} takes ${wanted}, not ${args.length}.`);
  }
  return found.build(args, fail);
}
