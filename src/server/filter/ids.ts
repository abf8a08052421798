// Selects features by their ids.
import { type Expression, FALSE, type Literal } from '../../shared/query/filter.js';
import type { Column } from '../../shared/query/table.js';
import { bytesAsText, convertLiteral, typeOf } from './binding/types.js';
import { parseFarInstant } from './far-time.js';
import { call, literal } from './nodes.js';
import { isWhole } from './numbers.js';
import { dayOf } from './time-span.js';

function fitsIn64Bits(number: bigint): boolean {
  return BigInt.asIntN(64, number) === number;
}

/** Only the spelling that is published names a feature: `007` and `7.0` are not the id 7. */
function fits(id: string, value: Literal, { type }: Column): boolean {
  if (type !== 'integer' && type !== 'long') return true;
  const isPublishedSpelling = value.type === 'number' && value.value === id && isWhole(id);
  return isPublishedSpelling && fitsIn64Bits(BigInt(id));
}

/** An id as the literal that its column is tested against; undefined if it cannot be of the column's type. */
function literalOf(id: string, value: Expression, { type }: Column): Literal | undefined {
  if (type === 'binary') return bytesAsText(id);
  const converted = convertLiteral(literal('text', id), typeOf(value));
  if (converted || (type !== 'date' && type !== 'datetime')) return converted;
  const instant = parseFarInstant(id);
  if (instant === undefined) return undefined;
  if (type === 'datetime') return literal(type, instant);
  return dayOf(instant) === id ? literal(type, id) : undefined;
}

/** The bound filter for the features with these ids. An id that cannot be of the column's type matches nothing. */
export function idFilter(idColumn: Column, ids: readonly string[]): Expression {
  const column: Expression = { kind: 'column', column: idColumn };
  const value = idColumn.type === 'json' || idColumn.type === 'binary' ? call('toText', column) : column;
  const list: Literal[] = [];
  for (const id of new Set(ids)) {
    if (id.includes('\0')) continue;
    const converted = literalOf(id, value, idColumn);
    if (converted && fits(id, converted, idColumn)) list.push(converted);
  }
  return list.length > 0 ? { kind: 'in', value, list } : FALSE;
}
