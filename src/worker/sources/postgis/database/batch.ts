// Sends several statements in one round trip. Outside a transaction they make one of their own, so a pooler gives them
// all to one server. Every value arrives as PostgreSQL's own text, so that no digit is lost on the way.
import type pg from 'pg';
import { withResolvers } from '../../../../shared/resolvers.js';

export type TextRow = (string | null)[];
export type Parameter = string | number | boolean | null | Buffer | readonly (string | boolean)[];

export interface Statement {
  readonly text: string;
  readonly values?: readonly Parameter[];
  /** It is likely to come again with other values. */
  readonly repeats?: boolean;
  /** Its result is to have `fields`. */
  readonly describes?: boolean;
}

/** A statement, and the name under which the server keeps it, if it does. */
export interface Step {
  readonly statement: Statement;
  readonly name?: string;
  readonly isPrepared?: boolean;
}

export interface Result<Row = TextRow> {
  readonly rows: Row[];
  fields: readonly pg.FieldDef[];
}

function onTheWire(value: Parameter): string | Buffer | null {
  if (value === null || Buffer.isBuffer(value)) return value;
  if (typeof value !== 'object') return String(value);
  const items = value.map((item) => `"${String(item).replace(/["\\]/g, '\\$&')}"`);
  return `{${items.join(',')}}`;
}

function emptyResult(): Result {
  return { rows: [], fields: [] };
}

/** `pg` calls the `handle…` methods as the server's messages come. */
export class Batch implements pg.Submittable {
  private readonly outcome = withResolvers<Result>();
  private current = emptyResult();
  private finished = this.current;

  constructor(private readonly steps: readonly Step[]) {}

  /** That of the last statement. */
  get result(): Promise<Result> {
    return this.outcome.promise;
  }

  submit(connection: pg.Connection): void {
    connection.stream.cork();
    for (const { statement, name = '', isPrepared } of this.steps) {
      // A batch that failed may have left this name behind.
      if (name && !isPrepared) connection.close({ type: 'S', name }, true);
      if (!isPrepared) connection.parse({ name, text: statement.text, types: [] }, true);
      connection.bind({ statement: name, values: statement.values?.map(onTheWire) }, true);
      if (statement.describes) connection.describe({ type: 'P' }, true);
      connection.execute({}, true);
    }
    connection.sync();
    connection.stream.uncork();
  }

  handleRowDescription({ fields }: Pick<Result, 'fields'>): void {
    this.current.fields = fields;
  }

  handleDataRow({ fields }: { fields: TextRow }): void {
    this.current.rows.push(fields);
  }

  handleCommandComplete(): void {
    this.finished = this.current;
    this.current = emptyResult();
  }

  handleError(error: Error): void {
    this.outcome.reject(error);
  }

  handleReadyForQuery(): void {
    this.outcome.resolve(this.finished);
  }
}
