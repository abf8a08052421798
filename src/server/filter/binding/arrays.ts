// Binds the array operators: A_EQUALS, A_CONTAINS, A_CONTAINEDBY and A_OVERLAPS.
import type { Expression, Predicate } from '../../../shared/query/filter.js';
import { type Column, isNumeric } from '../../../shared/query/table.js';
import { typeOf, type Types, type ValueType } from './types.js';

type ArrayTest = Extract<Predicate, { kind: 'arrayTest' }>;

function checkItems(array: Expression, types: Types): void {
  if (array.kind !== 'array') return;
  for (const item of array.items) {
    const type = typeOf(item);
    if (type === 'geometry' || type === 'binary') types.fail(`An array cannot hold ${types.describe(item)}.`);
    checkItems(item, types);
  }
}

/** The type in which literals meet the items of an array column; undefined if the source does not say. */
function itemTypeOf({ itemType }: Column): ValueType | undefined {
  if (itemType === undefined) return undefined;
  if (isNumeric(itemType)) return 'number';
  return itemType === 'boolean' ? 'boolean' : 'text';
}

/** A side of an array test, with its literals in the type of the other side's items where that is known. */
function bindSide(side: Expression, other: Expression, types: Types): Expression {
  if (side.kind !== 'array') return typeOf(side) === 'json' ? side : types.exactly('array', side);
  checkItems(side, types);
  const type = other.kind === 'column' ? itemTypeOf(other.column) : undefined;
  const items = side.items.map((item) => {
    if (item.kind !== 'literal') return item;
    if (type !== undefined) return types.literalAs(type, item);
    // JSON holds a timestamp as text.
    return item.type === 'datetime' ? types.text(item) : item;
  });
  return { kind: 'array', items };
}

export function bindArrayTest(node: ArrayTest, types: Types): Expression {
  return { ...node, left: bindSide(node.left, node.right, types), right: bindSide(node.right, node.left, types) };
}
