import type { Expression, Predicate } from '../../../shared/query/filter.js';
import { isNumeric } from '../../../shared/query/table.js';
import { convertLiteral, typeOf, type Types } from './types.js';

type ArrayTest = Extract<Predicate, { kind: 'arrayTest' }>;

function checkItems(array: Expression, types: Types): void {
  if (array.kind !== 'array') return;
  for (const item of array.items) {
    if (typeOf(item) === 'geometry' || typeOf(item) === 'binary') {
      types.fail(`An array cannot hold ${types.describe(item)}.`);
    }
    checkItems(item, types);
  }
}

/** A side of an array test, with its literals in the type of the other side's items where that is known. */
function bindSide(side: Expression, other: Expression, types: Types): Expression {
  if (side.kind !== 'array') return typeOf(side) === 'json' ? side : types.exactly('array', side);
  checkItems(side, types);
  const itemType = other.kind === 'column' ? other.column.itemType : undefined;
  if (itemType === undefined) return side;
  const type = isNumeric(itemType) ? 'number' : itemType === 'boolean' ? 'boolean' : 'text';
  const items = side.items.map((item) =>
    item.kind === 'literal' ? (convertLiteral(item, type) ?? types.expected(type, item)) : item,
  );
  return { kind: 'array', items };
}

export function bindArrayTest(node: ArrayTest, types: Types): Expression {
  return { ...node, left: bindSide(node.left, node.right, types), right: bindSide(node.right, node.left, types) };
}
