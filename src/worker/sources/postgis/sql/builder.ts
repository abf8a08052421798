// Collects the values of one statement, those of the mapfile's BINDVALS among them.
import { invalidParameter, ServiceError, sourceFault } from '../../../../shared/errors.js';
import type { Binding } from '../../../../shared/query/source.js';
import { POSTGRESQL } from '../../../../shared/sql/dialects.js';
import { tokenizeSql } from '../../../../shared/sql/tokenize.js';
import type { Parameter, Statement } from '../database/batch.js';
import { StatementFault } from '../database/faults.js';
import type { MapfileSql, Rows } from '../locator.js';

/** The SQL with each placeholder replaced by what `replace` makes of its number. */
export function replacePlaceholders(sql: string, replace: (number: string) => string): string {
  const pieces = tokenizeSql(sql, POSTGRESQL).map(({ kind, start, end }) => {
    return kind === 'parameter' ? replace(sql.slice(start + 1, end)) : sql.slice(start, end);
  });
  return pieces.join('');
}

export class Builder {
  private readonly values: Parameter[] = [];
  /** The placeholder in this statement of each of the BINDVALS that it uses. */
  private placeholders?: Map<Binding, string>;

  constructor(private readonly rows: Rows) {}

  /** With no `cast`, the value takes the type of what it meets. */
  bind(value: Parameter, cast?: string): string {
    this.values.push(value);
    const placeholder = `$${this.values.length}`;
    return cast ? `${placeholder}::${cast}` : placeholder;
  }

  /** The FROM and WHERE clauses for the mapfile's rows that meet the conditions. */
  fromWhere(conditions: readonly string[] = [], { from, nativeFilter }: MapfileSql = this.rows.whole): string {
    // The line breaks end any comment in the mapfile's SQL.
    const all = nativeFilter ? [...conditions, `(${this.withBindings(nativeFilter)}\n)`] : conditions;
    const where = all.length > 0 ? `WHERE ${all.join(' AND ')}` : '';
    return `FROM ${this.withBindings(from)}\n${where}`;
  }

  finish(text: string): Statement {
    return { text, values: this.values };
  }

  /** The error for a value of the BINDVALS that does not fit its place, if that is why the statement failed. */
  bindingFault(error: unknown): ServiceError | undefined {
    if (!(error instanceof StatementFault)) return undefined;
    const [binding] =
      [...(this.placeholders ?? [])].find(([, placeholder]) => placeholder === `$${error.parameter}`) ?? [];
    if (!binding) return undefined;
    const { givenBy } = binding;
    if (givenBy === undefined) return sourceFault(`BINDVALS: ${error.detail}`);
    const refusal = invalidParameter(givenBy, `The value of ${givenBy} does not fit where the map uses it.`);
    return new ServiceError({ ...refusal.toJSON(), detail: `BINDVALS: ${error.detail}` });
  }

  /** They are numbered anew, since PostgreSQL refuses a value that the statement does not use. */
  private withBindings(sql: string): string {
    const { bindings } = this.rows;
    if (!bindings) return sql;
    return replacePlaceholders(sql, (number) => this.placeholderOf(bindings[Number(number)]));
  }

  private placeholderOf(binding: Binding): string {
    this.placeholders ??= new Map();
    const placeholder = this.placeholders.get(binding) ?? this.bind(binding.value);
    this.placeholders.set(binding, placeholder);
    return placeholder;
  }
}
