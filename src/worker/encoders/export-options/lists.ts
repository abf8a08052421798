// Reads fields that hold lists, for the export option `splitlistfields`.
import { invalidParameter } from '../../../shared/errors.js';
import type { Field, Query } from '../../../shared/query/query.js';
import type { FieldType, Value } from '../../../shared/query/table.js';
import type { RunContext } from '../../selection/run-context.js';
import { select } from '../../selection/select.js';
import { FIRST_FIELD_INDEX, type SelectedLayer } from '../../selection/selection.js';

const MAX_LIST_COLUMNS = 500;
/** A whole number too long for a double. Strings match too, so that digits inside them are passed over. */
const STRING_OR_LONG_INTEGER = /"(?:\\.|[^"\\])*"|(?<![\d.])-?\d{16,}(?![\d.e])/g;

/** The type of a list's items; undefined if the field is no list. */
export function itemTypeOf({ type, column }: Field): FieldType | undefined {
  return type === 'json' ? column.itemType : undefined;
}

function quoted(token: string): string {
  return token.startsWith('"') ? token : `"${token}"`;
}

/** An item of parsed JSON as a row holds it. */
function asValue(item: unknown): Value {
  if (item === null || typeof item === 'string' || typeof item === 'number') return item;
  return typeof item === 'boolean' ? Number(item) : JSON.stringify(item);
}

/** The items of a list in JSON. Null has none, and any other value is its own only item. */
export function itemsOf(list: Value): Value[] {
  // Whole numbers too long for a double stay text.
  const json = String(list ?? '[]').replace(STRING_OR_LONG_INTEGER, quoted);
  const parsed: unknown = JSON.parse(json);
  return Array.isArray(parsed) ? parsed.map(asValue) : [asValue(parsed)];
}

async function longestLists(layer: SelectedLayer): Promise<number[]> {
  const { fields } = layer.query;
  const longest = fields.map(() => 1);
  for await (const rows of layer.batches()) {
    for (const [at, field] of fields.entries()) {
      if (itemTypeOf(field) === undefined) continue;
      for (const row of rows) longest[at] = Math.max(longest[at], itemsOf(row[FIRST_FIELD_INDEX + at]).length);
    }
  }
  if (longest.some((length) => length > MAX_LIST_COLUMNS)) {
    const message = `splitlistfields makes at most ${MAX_LIST_COLUMNS} properties of a list.`;
    throw invalidParameter('splitlistfields', message);
  }
  return longest;
}

/**
 * The length of the longest list in each field of each layer, and at least 1. The fields must be known before the
 * answer's first row, so this reads the rows once more, without their geometries.
 */
export async function listLengths(query: Query, context: RunContext): Promise<number[][]> {
  const withoutGeometry = query.layers.map((layer) => ({ ...layer, geometry: undefined }));
  const { layers } = await select({ ...query, layers: withoutGeometry }, context);
  const lengths: number[][] = [];
  for (const layer of layers) lengths.push(await longestLists(layer));
  return lengths;
}
