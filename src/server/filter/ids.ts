// Selects features by their ids.
import { type Expression, FALSE, type Literal } from '../../shared/query/filter.js';
import type { Column } from '../../shared/query/table.js';
import { convertLiteral, typeOf } from './binding/types.js';
import { call, literal } from './nodes.js';
import { isWhole } from './numbers.js';

function fitsIn64Bits(number: bigint): boolean {
  return BigInt.asIntN(64, number) === number;
}

/** Only the spelling that is published names a feature: `007` and `7.0` are not the id 7. */
function fits(id: string, value: Literal, { type }: Column): boolean {
  if (type !== 'integer' && type !== 'long') return true;
  const isPublishedSpelling = value.type === 'number' && value.value === id && isWhole(id);
  return isPublishedSpelling && fitsIn64Bits(BigInt(id));
}

/** The bound filter for the features with these ids. An id that cannot be of the column's type matches nothing. */
export function idFilter(idColumn: Column, ids: readonly string[]): Expression {
  const column: Expression = { kind: 'column', column: idColumn };
  const value = idColumn.type === 'json' ? call('toText', column) : column;
  const list: Literal[] = [];
  for (const id of new Set(ids)) {
    if (id.includes('\0')) continue;
    const converted = convertLiteral(literal('text', id), typeOf(value));
    if (converted && fits(id, converted, idColumn)) list.push(converted);
  }
  return list.length > 0 ? { kind: 'in', value, list } : FALSE;
}
