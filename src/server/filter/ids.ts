import { type Expression, FALSE, type Literal } from '../../shared/query/filter.js';
import type { Column } from '../../shared/query/table.js';
import { convertLiteral, typeOf } from './binding/types.js';
import { call, literal } from './nodes.js';
import { isWhole } from './numbers.js';

/** Only the spelling that is published names a feature: `007` and `7.0` are not the id 7. */
function fits(id: string, value: Literal, { type }: Column): boolean {
  if (type !== 'integer' && type !== 'long') return true;
  return value.type === 'number' && value.value === id && isWhole(id) && BigInt.asIntN(64, BigInt(id)) === BigInt(id);
}

/** The bound filter for the features with these ids. An id that cannot be of the column's type matches nothing. */
export function idFilter(idColumn: Column, ids: readonly string[]): Expression {
  const column: Expression = { kind: 'column', column: idColumn };
  const value = idColumn.type === 'json' ? call('toText', column) : column;
  const list = [...new Set(ids)].flatMap((id) => {
    const converted = id.includes('\0') ? undefined : convertLiteral(literal('text', id), typeOf(value));
    return converted && fits(id, converted, idColumn) ? [converted] : [];
  });
  return list.length > 0 ? { kind: 'in', value, list } : FALSE;
}
