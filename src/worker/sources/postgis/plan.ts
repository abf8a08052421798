// Judges from a statement's plan whether it gives the same result for the same rows. The plan has the views, the
// policies of row security and the partitions spelled out. Whatever is not known to be harmless counts against it.
import type { Statement } from './database/batch.js';
import type { Session } from './database/session.js';
import { mayNamePresent } from './sql/present.js';

interface PlanNode {
  readonly 'Node Type': string;
  readonly Schema?: string;
  readonly 'Relation Name'?: string;
  readonly 'Subplans Removed'?: number;
  readonly Plans?: readonly PlanNode[];
}

const OUTSIDE_SOURCES = /^(?:Foreign|Custom|Sample|Table Function) Scan$/;
/** The functions that are written with no parentheses. */
const CHANGING_WORD = /\b(?:CURRENT_(?:DATE|TIME|TIMESTAMP)|LOCALTIME(?:STAMP)?)\b/;
/** A row's own text may be 'now'. */
const CAST_TO_TIME = /[)\]]::(?:time|date|ts\w*range)/;
const STRING = /'(?:[^']|'')*'/g;
/** A name, and the parenthesis that makes it a function's. */
const NAME = /((?:"[^"]*")+|[\w$]+)(\()?/g;
const OPERATOR = /[-+*/<>=~!@#%^&|`?]+/g;

/** These are not marked immutable, but depend only on settings. */
const SETTLED_FUNCTIONS = [
  'to_char',
  'to_json',
  'to_jsonb',
  'jsonb_build_array',
  'concat',
  'concat_ws',
  'format',
  'length',
  'date_trunc',
  'date_part',
  'extract',
  'timezone',
  'array_to_string',
  'generate_series',
];

/** A crash empties an unlogged table, and the catalogs and sequences change outside transactions. */
const HAS_DOUBTFUL_PART = `SELECT
  EXISTS (SELECT FROM pg_proc WHERE proname = ANY ($1) AND provolatile <> 'i'
    AND NOT (pronamespace = 'pg_catalog'::regnamespace AND proname = ANY ($2)))
  OR EXISTS (SELECT FROM pg_operator JOIN pg_proc p ON p.oid = oprcode
    WHERE oprname = ANY ($3) AND provolatile <> 'i' AND oprnamespace <> 'pg_catalog'::regnamespace)
  OR EXISTS (SELECT FROM unnest($4::text[], $5::text[]) scanned (schema, name), pg_namespace n, pg_class c
    WHERE nspname = schema AND relnamespace = n.oid AND relname = name
      AND (relkind NOT IN ('r', 'm') OR relpersistence <> 'p' OR nspname = 'pg_catalog'))`;

function nodesOf(node: PlanNode): PlanNode[] {
  return [node, ...(node.Plans ?? []).flatMap(nodesOf)];
}

/** Every text in a node but those of its children. Its expressions are among them. */
function textsOf(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => (key === 'Plans' ? [] : textsOf(inner)));
}

function unquoted(name: string): string {
  return name.startsWith('"') ? name.slice(1, -1).replaceAll('""', '"') : name.toLowerCase();
}

export async function dependsOnRowsAlone(session: Session, statement: Statement): Promise<boolean> {
  if ([statement.text, ...(statement.values ?? [])].some(mayNamePresent)) return false;
  const explained = await session.query<[string]>({
    text: `EXPLAIN (VERBOSE, FORMAT JSON) ${statement.text}`,
    values: statement.values,
  });
  const nodes = nodesOf(JSON.parse(explained.rows[0][0])[0].Plan);
  // Partitions that were left out as the plan started were chosen by something that may change.
  if (nodes.some((node) => OUTSIDE_SOURCES.test(node['Node Type']) || node['Subplans Removed'])) return false;

  const texts = nodes.flatMap(textsOf);
  if (texts.some((text) => CHANGING_WORD.test(text) || CAST_TO_TIME.test(text) || mayNamePresent(text))) return false;
  // A quote in a name would shift where strings seem to start, so those texts are searched whole.
  const code = texts.map((text) => (/"[^"]*'/.test(text) ? text : text.replace(STRING, "''"))).join('\n');
  const calls = [...code.matchAll(NAME)].filter(([, , parenthesis]) => parenthesis);
  const functions = new Set(calls.map(([, name]) => unquoted(name)));
  const operators = new Set(code.match(OPERATOR));
  const tables = nodes.flatMap(({ Schema: schema = '', 'Relation Name': name }) => (name ? [{ schema, name }] : []));

  const values = [
    [...functions],
    SETTLED_FUNCTIONS,
    [...operators],
    tables.map(({ schema }) => schema),
    tables.map(({ name }) => name),
  ];
  const { rows } = await session.query({ text: HAS_DOUBTFUL_PART, values });
  return rows[0][0] === 'f';
}
