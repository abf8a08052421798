// Decides whose fault a failed statement is. A value that overflows or divides by zero may be the filter's doing, or
// come from inside a view, where the client can do nothing about it.
import { ServiceError } from '../../../shared/errors.js';
import { childrenOf, type Expression } from '../../../shared/query/filter.js';
import type { Column } from '../../../shared/query/table.js';
import { StatementFault } from './database/faults.js';
import type { Session } from './database/session.js';
import { survey } from './describe/survey.js';
import type { MapfileSql } from './locator.js';
import type { PostgisDialect } from './sql/dialect.js';

/** What the failed statement was to do. */
export interface Attempt {
  readonly session: Session;
  /** The one that wrote it. */
  readonly dialect: PostgisDialect;
  readonly sql: MapfileSql;
  readonly filter?: Expression;
  /** Those that it selected or sorted by. */
  readonly columns: readonly Column[];
}

/** A plain comparison cannot fail once its values are bound. */
function computes(node: Expression): boolean {
  return (
    node.kind === 'arithmetic' ||
    node.kind === 'call' ||
    node.kind === 'arrayTest' ||
    node.kind === 'like' ||
    childrenOf(node).some(computes)
  );
}

function columnsIn(node: Expression): Column[] {
  return node.kind === 'column' ? [node.column] : childrenOf(node).flatMap(columnsIn);
}

/** Whether the same error comes from reading the same columns with no filter. */
async function failsAlikeUnfiltered(
  { session, dialect: used, sql, columns }: Attempt,
  filter: Expression,
  fault: StatementFault,
): Promise<boolean> {
  const dialect = used.renewed();
  const read = new Set([...columns, ...columnsIn(filter)].map((column) => dialect.stored(column).sql));
  const counts = [dialect.geometry(), ...read].map((column) => `count(${column})`);
  // The error has spoiled the transaction.
  session.end();
  const found = await survey(session, dialect.finish(`SELECT ${counts.join(' + ')} ${dialect.fromWhere([], sql)}`));
  // Where that takes too long to tell, the kind of error must: a filter's arithmetic can only overflow.
  if (found.fault?.isCancellation) return !fault.isOverflow;
  return found.fault !== undefined && found.fault.sqlState === fault.sqlState;
}

function filterFault({ detail }: StatementFault): ServiceError {
  const message = 'A value in the filter or the cursor is out of range for the data.';
  return new ServiceError({ status: 400, code: 'InvalidParameterValue', locator: 'filter', message, detail });
}

/** The error to give the client. */
export async function withBlame(error: unknown, attempt: Attempt): Promise<unknown> {
  if (!(error instanceof StatementFault) || !error.isAboutValue) return error;
  if (error.parameter !== undefined) return attempt.dialect.bindingFault(error) ?? filterFault(error);
  const { filter } = attempt;
  if (!filter || !computes(filter)) return error;
  return (await failsAlikeUnfiltered(attempt, filter, error)) ? error : filterFault(error);
}
