// What the database's errors mean to a client.
import pg from 'pg';
import { ServiceError, sourceFault, unavailable } from '../../../../shared/errors.js';

/**
 * The SQLSTATE codes of conditions that pass: lost connections, shutdowns, exhausted resources, refused logins, a
 * database that is not there yet, and a conflict with another transaction.
 */
const PASSING = /^(08|57P|53|28|3D|40001)/;
const QUERY_CANCELED = '57014';
/** A prepared statement fails for good with this code, once its table's columns change. */
const FEATURE_NOT_SUPPORTED = '0A000';
const DATA_EXCEPTION_CLASS = '22';
const OUT_OF_RANGE = '22003';
/** The context of an error in a bound value. These words are alike in the languages that the server may speak. */
const IN_PARAMETER = /^[^"$]{0,80}porta[^"$]{0,80}\$(\d+)/i;

/** An error that the database raised in a statement. */
export class StatementFault extends ServiceError {
  readonly sqlState: string;
  readonly isCancellation: boolean;
  readonly isOverflow: boolean;
  /** A value was at fault: one that overflows, divides by zero, or does not fit its type. */
  readonly isAboutValue: boolean;
  /** The number of the bound value that did not fit its type, if that was the fault. */
  readonly parameter?: number;
  /** How many characters of the statement stand before the place that the error points at; 0 if it points at none. */
  readonly charactersBefore: number;

  constructor({ code = '', message, where = '', position = '1' }: pg.DatabaseError) {
    const isCancellation = code === QUERY_CANCELED;
    super(isCancellation ? unavailable('The database stopped the query.', message) : sourceFault(message));
    this.sqlState = code;
    this.isCancellation = isCancellation;
    this.isOverflow = code === OUT_OF_RANGE;
    this.isAboutValue = code.startsWith(DATA_EXCEPTION_CLASS);
    this.charactersBefore = Number(position) - 1;
    const [, number] = IN_PARAMETER.exec(where) ?? [];
    this.parameter = number === undefined ? undefined : Number(number);
  }
}

function isRaisedInStatement(error: unknown): error is pg.DatabaseError {
  return error instanceof pg.DatabaseError && !PASSING.test(error.code ?? '');
}

export function toFault(error: unknown): ServiceError {
  if (error instanceof ServiceError) return error;
  if (isRaisedInStatement(error)) return new StatementFault(error);
  const { message, code } = error as Error & { code?: string };
  return unavailable('The database cannot be reached.', `the database cannot be reached: ${message || code}`);
}

/** Whether the statement might work on a new connection. */
export function spoilsConnection(error: unknown): boolean {
  return !isRaisedInStatement(error) || error.code === FEATURE_NOT_SUPPORTED;
}
