// Counts and reads the rows of a PostGIS layer: a small page in one statement, and a large one through a cursor.
import type { Column, OtherTable } from '../../../shared/query/table.js';
import type { ReadContext, ReadRequest, Row, TableReader } from '../reader.js';
import { compileFilter } from '../sql/compile.js';
import { compileOrder } from '../sql/order.js';
import { withBlame } from './blame.js';
import { sqlForFilter } from './box-choice.js';
import { countOf } from './counts.js';
import type { Statement, TextRow } from './database/batch.js';
import { Session } from './database/session.js';
import type { BoxedSql, Locator, MapfileSql } from './locator.js';
import { followsSql, nullsFollow, valuesOnlySql } from './sql/cursor.js';
import { PostgisDialect } from './sql/dialect.js';
import { parseBytes, parserFor, parseRows } from './values.js';

const BATCH_SIZE = 1024;
/** Longer statements come from long filters, which are seldom repeated. */
const MAX_PREPARED_SQL = 8192;

type Start = Pick<ReadRequest, 'sort' | 'after'>;

class PostgisReader implements TableReader {
  private readonly session: Session;
  /** The mapfile's SQL as this request reads it. */
  private sql: MapfileSql;
  /** Set until it has been chosen what stands for `!BOX!`. */
  private unfilled?: BoxedSql;

  constructor(
    private readonly locator: Locator,
    private readonly context: ReadContext,
  ) {
    this.sql = locator.whole;
    this.unfilled = locator.boxed;
    this.session = Session.open(locator.connection, context.caller);
  }

  async count(start?: Start): Promise<number> {
    if (this.unfilled) await this.fillBox(this.unfilled);
    const dialect = this.newDialect();
    try {
      return await countOf(this.session, dialect.finish(`SELECT count(*) ${this.fromWhere(dialect, start)}`));
    } catch (error) {
      throw await this.blamed(error, dialect);
    }
  }

  async *read(request: ReadRequest): AsyncIterable<Row[]> {
    if (this.unfilled) await this.fillBox(this.unfilled);
    const { stored } = this.locator;
    const parsers = [parseBytes, ...request.columns.map(({ name, type }) => parserFor(type, stored[name].typeName))];
    if (request.limit !== undefined && request.limit <= BATCH_SIZE) {
      yield parseRows(await this.readSmall(request), parsers);
      return;
    }

    const { session } = this;
    const dialect = this.newDialect();
    const valuesOnly = await this.valuesOnlyIfNoNulls(request, dialect);
    const cursor = session.cursorFor(this.select(request, dialect, valuesOnly));
    let pending = session.send(cursor.declare, cursor.fetch(BATCH_SIZE));
    let isFull = true;
    while (isFull) {
      const { rows } = await session.receive(pending).catch(async (error) => {
        throw await this.blamed(error, dialect, request);
      });
      isFull = rows.length === BATCH_SIZE;
      // The database prepares the next batch while this one is encoded.
      if (isFull) pending = session.send(cursor.fetch(BATCH_SIZE));
      yield parseRows(rows, parsers);
    }
  }

  close(): void {
    this.session.release();
  }

  private newDialect(): PostgisDialect {
    return new PostgisDialect(this.locator, this.context.textOrder);
  }

  private async fillBox(boxed: BoxedSql): Promise<void> {
    this.sql = await sqlForFilter(this.session, this.locator, boxed, this.context.filter);
    this.unfilled = undefined;
  }

  /** The condition at which an index can start a large page, unless that would lose rows that sort as null. */
  private async valuesOnlyIfNoNulls({ sort, after }: Start, dialect: PostgisDialect): Promise<string | undefined> {
    const probe = this.newDialect();
    if (!after || !nullsFollow(probe, sort, after)) return undefined;
    const rows = this.fromWhere(probe, undefined, `${probe.sortTerm(sort[0].column)} IS NULL`);
    this.session.begin();
    const nulls = await this.session.query(probe.finish(`SELECT count(*) ${rows}`)).catch(async (error) => {
      throw await this.blamed(error, probe);
    });
    return nulls.rows[0][0] === '0' ? valuesOnlySql(dialect, sort, after) : undefined;
  }

  private async readSmall(request: ReadRequest): Promise<TextRow[]> {
    const dialect = this.newDialect();
    const valuesOnly = request.after && valuesOnlySql(dialect, request.sort, request.after);
    const rows = await this.readAtOnce(request, dialect, valuesOnly);
    const mayLackNulls = valuesOnly !== undefined && rows.length !== request.limit;
    return mayLackNulls ? this.readAtOnce(request, this.newDialect()) : rows;
  }

  private async readAtOnce(request: ReadRequest, dialect: PostgisDialect, condition?: string): Promise<TextRow[]> {
    const { text, values } = this.select(request, dialect, condition);
    // `!BOX!` puts the request's own numbers into the text.
    const repeats = text.length < MAX_PREPARED_SQL && this.sql === this.locator.whole;
    try {
      const { rows } = await this.session.query({ text, values, repeats });
      return rows;
    } catch (error) {
      throw await this.blamed(error, dialect, request);
    }
  }

  private blamed(error: unknown, dialect: PostgisDialect, request?: ReadRequest): Promise<unknown> {
    const { session, sql, context } = this;
    const columns: Column[] = request ? [...request.columns, ...request.sort.map(({ column }) => column)] : [];
    return withBlame(error, { session, dialect, sql, filter: context.filter, columns });
  }

  private select(request: ReadRequest, dialect: PostgisDialect, condition?: string): Statement {
    const tieBreak = request.sort.at(-1)?.column.mayRepeat && this.locator.tieBreak;
    const geometry = request.withGeometry ? `ST_AsBinary(${dialect.geometry()})` : 'NULL';
    const columns = [geometry, ...request.columns.map((column) => dialect.selected(column))];
    // ORDER BY would take an output for the table's column of the same name, so the outputs are numbered.
    const outputs = columns.map((column, i) => `${column} AS "${i}."`);
    const rows = this.fromWhere(dialect, request, condition);
    const order = compileOrder(request.sort, dialect) + (tieBreak ? `, ${tieBreak}` : '');
    const limit = dialect.bind(request.limit ?? null);
    const offset = dialect.bind(request.offset);
    return dialect.finish(`SELECT ${outputs.join(', ')} ${rows} ORDER BY ${order} LIMIT ${limit} OFFSET ${offset}`);
  }

  /** The FROM and WHERE clauses for the rows that pass the filter, and that follow the cursor if there is one. */
  private fromWhere(dialect: PostgisDialect, start?: Start, condition?: string): string {
    const { filter } = this.context;
    const conditions = condition === undefined ? [] : [condition];
    if (filter) conditions.push(compileFilter(filter, dialect));
    if (start?.after) conditions.push(followsSql(dialect, start.sort, start.after));
    return dialect.fromWhere(conditions, this.sql);
  }
}

export function openPostgis(table: OtherTable, context: ReadContext): TableReader {
  return new PostgisReader(table.locator as Locator, context);
}
