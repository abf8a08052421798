// The table of the API's query parameters, and the reading of their values.
import { invalidParameter } from '../../../shared/errors.js';
import { MAX_LIST_ENTRIES } from '../../catalog/metadata.js';
import { quoted } from '../../filter/nodes.js';
import { parseReal } from '../../filter/numbers.js';

/** The part of JSON Schema that parameters and fields need. */
export interface ValueSchema {
  readonly type?: 'string' | 'integer' | 'number' | 'boolean' | 'array' | 'object';
  readonly format?: string;
  readonly enum?: readonly string[];
  readonly default?: string | number | boolean;
  readonly minimum?: number;
  readonly maximum?: number;
  readonly items?: ValueSchema;
  readonly minItems?: number;
  readonly maxItems?: number;
}

export interface ParameterDefinition {
  readonly description: string;
  readonly schema: ValueSchema;
}

export const DEFAULT_LIMIT = 10;
export const MAX_LIMIT = 10_000;

/** The parameters that may hold a geometry. */
const BULKY = ['filter', 'clipsrc'];
/** The others are copied into each link of the answer. */
const MAX_PLAIN_LENGTH = 1_000_000;

const TEXT = { type: 'string' } as const;
const NAMES = { type: 'array', items: TEXT } as const;
const CRS = { type: 'string', format: 'uri-reference' } as const;

/** Every query parameter. Requests are checked against these schemas, and the OpenAPI document lists them. */
export const PARAMETERS = {
  f: { description: 'The format of the answer. It overrides the Accept header.', schema: TEXT },
  api_key: { description: 'An API key, where the server asks for one. Links carry it on.', schema: TEXT },
  q: { description: 'Words that the name, title, description or keywords of a collection must hold.', schema: TEXT },
  bbox: {
    description:
      'Only features that intersect this box: lower corner, then upper corner. ' +
      'A west edge greater than the east edge crosses the antimeridian. Heights are not compared.',
    schema: { type: 'array', items: { type: 'number' }, minItems: 4, maxItems: 6 },
  },
  'bbox-crs': { description: 'The CRS of bbox; longitude and latitude by default.', schema: CRS },
  datetime: {
    description:
      'Only features at this date or instant, or in an interval such as 2020-01-01/2020-06-30 or ../2020-06-30.',
    schema: TEXT,
  },
  filter: { description: 'Only features that pass this CQL2 expression.', schema: TEXT },
  'filter-lang': {
    description: 'The encoding of filter.',
    schema: { type: 'string', enum: ['cql2-text', 'cql2-json'], default: 'cql2-text' },
  },
  'filter-crs': { description: 'The CRS of the geometries in filter; longitude and latitude by default.', schema: CRS },
  'filter-digest': {
    description: 'In links, it stands for a posted filter that is too long for them. Post that filter again.',
    schema: TEXT,
  },
  sortby: { description: 'The properties to sort by, each with a leading - for descending order.', schema: NAMES },
  properties: { description: 'The properties to return; all by default.', schema: NAMES },
  skipGeometry: { description: 'Leaves the geometries out.', schema: { type: 'boolean', default: false } },
  crs: { description: 'The CRS of the answer; longitude and latitude by default.', schema: CRS },
  limit: {
    description:
      'Features on a page. A value above the maximum counts as the maximum. A download has no default limit.',
    schema: { type: 'integer', minimum: 1, maximum: MAX_LIMIT, default: DEFAULT_LIMIT },
  },
  offset: { description: 'Features to skip.', schema: { type: 'integer', minimum: 0, default: 0 } },
  cursor: { description: 'Where the page starts, as a next link gives it. It replaces offset.', schema: TEXT },
} as const satisfies Record<string, ParameterDefinition>;

export type ParameterName = keyof typeof PARAMETERS;

/** A request's parameters as they were sent. */
export type Values = ReadonlyMap<string, string>;

/** The type of the values that a schema allows. */
type Typed<Schema> = Schema extends { type: 'array'; items: infer Item }
  ? Typed<Item>[]
  : Schema extends { type: 'integer' | 'number' }
    ? number
    : Schema extends { type: 'boolean' }
      ? boolean
      : string;

function convert(name: string, text: string, schema: ValueSchema): unknown {
  const refuse = (expected: string): never => {
    throw invalidParameter(name, `The parameter ${name} needs ${expected}, not ${quoted(text)}.`);
  };
  switch (schema.type) {
    case 'array': {
      const items = text.split(',', MAX_LIST_ENTRIES + 1);
      const { minItems = 0, maxItems = MAX_LIST_ENTRIES } = schema;
      if (items.length < minItems || items.length > maxItems) refuse(`${minItems} to ${maxItems} values`);
      return items.map((item) => convert(name, item.trim(), schema.items ?? TEXT));
    }
    case 'integer': {
      // The maximum is not checked: a `limit` above it is lowered, not refused.
      const { minimum = 0 } = schema;
      if (!/^\d+$/.test(text) || Number(text) < minimum) refuse(`a whole number from ${minimum} up`);
      return Math.min(Number(text), Number.MAX_SAFE_INTEGER);
    }
    case 'number':
      return parseReal(text) ?? refuse('a number');
    case 'boolean':
      if (!/^(true|false)$/i.test(text)) refuse('true or false');
      return text.toLowerCase() === 'true';
    default:
      if (schema.enum && !schema.enum.includes(text)) refuse(schema.enum.join(' or '));
      return text;
  }
}

/** A parameter's value, checked against its schema. A blank counts as absent, because forms send their empty boxes. */
export function read<Name extends ParameterName>(
  values: Values,
  name: Name,
): Typed<(typeof PARAMETERS)[Name]['schema']> | undefined {
  const text = values.get(name)?.trim();
  if (!text) return undefined;
  return convert(name, text, PARAMETERS[name].schema) as Typed<(typeof PARAMETERS)[Name]['schema']>;
}

/** Gathers a request's parameters. A name may come twice only with the same value. */
export function collectValues(pairs: Iterable<readonly [string, string]>): Values {
  const values = new Map<string, string>();
  let length = 0;
  for (const [name, value] of pairs) {
    const earlier = values.get(name);
    if (earlier !== undefined && earlier !== value) {
      throw invalidParameter(name, `The parameter ${quoted(name)} is given twice, with different values.`);
    }
    if (earlier === undefined && !BULKY.includes(name)) length += value.length;
    if (length > MAX_PLAIN_LENGTH) {
      const others = `The parameters other than ${BULKY.join(' and ')}`;
      throw invalidParameter(name, `${others} can have at most ${MAX_PLAIN_LENGTH} characters in all.`);
    }
    values.set(name, value);
  }
  return values;
}
