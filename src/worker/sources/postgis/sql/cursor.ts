// The conditions for the rows that follow a cursor, written so that an index can start there.
import type { SortKey } from '../../../../shared/query/query.js';
import type { Column, Value } from '../../../../shared/query/table.js';
import { literalOf } from '../../sql/order.js';
import { boundValue, type PostgisDialect } from './dialect.js';

/** With no cast, it takes the type and the collation of the term that it is compared with. */
function bindValue(dialect: PostgisDialect, column: Column, value: Value): string {
  return dialect.bind(value === null ? null : boundValue(literalOf(column, value)));
}

/** Whether the order is by a key that is never null, or by its parts, and nothing else. */
function isByKey(dialect: PostgisDialect, sort: readonly SortKey[]): boolean {
  return sort.every(
    ({ column, descending }) => !descending && !column.isUnproven && dialect.stored(column).keySql !== undefined,
  );
}

/** The rows after the one with these values. It compares the very terms that are sorted by, with null as the greatest. */
export function followsSql(dialect: PostgisDialect, sort: readonly SortKey[], after: readonly Value[]): string {
  if (sort.length === 0) return 'FALSE';
  if (isByKey(dialect, sort)) {
    const terms = sort.map(({ column }) => dialect.sortTerm(column));
    const values = sort.map(({ column }, index) => bindValue(dialect, column, after[index]));
    return `(${terms.join(', ')}) > (${values.join(', ')})`;
  }
  const [{ column, descending }, ...laterKeys] = sort;
  const [value, ...laterValues] = after;
  const term = dialect.sortTerm(column);
  const later = followsSql(dialect, laterKeys, laterValues);
  if (value === null) return descending ? `(${term} IS NOT NULL OR ${later})` : `(${term} IS NULL AND ${later})`;

  const bound = bindValue(dialect, column, value);
  if (descending) return `(${term} <= ${bound} AND (${term} < ${bound} OR ${later}))`;
  return `(${term} IS NULL OR (${term} >= ${bound} AND (${term} > ${bound} OR ${later})))`;
}

/** Whether the rows after a value of the first column include those where it is null. */
export function nullsFollow(dialect: PostgisDialect, sort: readonly SortKey[], after: readonly Value[]): boolean {
  return !sort[0].descending && after[0] !== null && !isByKey(dialect, sort);
}

/**
 * Nulls follow every value, and no index can start at "this value or null". So a page is first sought among the values
 * alone, with this condition. Undefined where the order has no need of that.
 */
export function valuesOnlySql(
  dialect: PostgisDialect,
  sort: readonly SortKey[],
  after: readonly Value[],
): string | undefined {
  if (!nullsFollow(dialect, sort, after)) return undefined;
  const [{ column }] = sort;
  return `${dialect.sortTerm(column)} >= ${bindValue(dialect, column, after[0])}`;
}
