import { allOf } from '../../../shared/query/filter.js';
import type { Column, FieldType, OtherTable, Value } from '../../../shared/query/table.js';
import { requiredBox } from '../conjuncts.js';
import type { ReadContext, ReadRequest, Row, TableReader } from '../reader.js';
import { compileFilter } from '../sql/compile.js';
import { compileOrder, rowsAfter } from '../sql/order.js';
import { PostgisDialect } from './dialect.js';
import { type Locator, withBox } from './locator.js';
import { type Session, sessionFor, type TextRow } from './session.js';

const BATCH_SIZE = 1024;

const bytes = (text: string): Buffer => Buffer.from(text.slice(2), 'hex');
const PARSERS: Partial<Record<FieldType, (text: string) => Value>> = {
  integer: Number,
  real: Number,
  long: (text) => (Number.isSafeInteger(Number(text)) ? Number(text) : text),
  boolean: (text) => Number(text === 't'),
  datetime: (text) => text.replace(' ', 'T').replace(/\+00$/, 'Z'),
  binary: bytes,
};

class PostgisReader implements TableReader {
  private readonly session: Session;
  private readonly cancel = (): void => void this.session.cancel();

  constructor(
    private readonly locator: Locator,
    private readonly context: ReadContext,
  ) {
    this.session = sessionFor(locator.connection);
    context.signal.addEventListener('abort', this.cancel);
  }

  async count(from?: Pick<ReadRequest, 'sort' | 'after'>): Promise<number> {
    const dialect = new PostgisDialect(this.locator);
    await this.session.begin();
    return Number((await this.session.query(`SELECT count(*) ${this.rows(dialect, from)}`, dialect.values)).rows[0][0]);
  }

  async *read(request: ReadRequest): AsyncIterable<Row[]> {
    const { session, locator } = this;
    const dialect = new PostgisDialect(locator);
    const columns = [
      request.withGeometry ? `ST_AsBinary(${dialect.geometry()})` : 'NULL',
      ...request.columns.map((column) => this.selected(column, dialect)),
    ];
    // Numbered outputs cannot capture a name in ORDER BY.
    const sql =
      `SELECT ${columns.map((column, at) => `${column} AS "${at}."`).join(', ')} ${this.rows(dialect, request)}` +
      ` ORDER BY ${compileOrder(request.sort, dialect)}${locator.tieBreak ? `, ${locator.tieBreak}` : ''}` +
      ` LIMIT ${dialect.bind(request.limit ?? null)} OFFSET ${dialect.bind(request.offset)}`;
    const parsers = [bytes, ...request.columns.map(({ type }) => PARSERS[type])];
    const parsed = (rows: TextRow[]): Row[] => {
      for (const row of rows as Value[][]) {
        for (let at = 0; at < row.length; at++)
          if (row[at] !== null && parsers[at]) row[at] = parsers[at]!(row[at] as string);
      }
      return rows as Row[];
    };
    if (request.limit !== undefined && request.limit <= BATCH_SIZE) {
      const repeats = sql.length < 8192 && !/!BOX!/i.test(locator.from + locator.nativeFilter);
      yield parsed((await session.query(sql, dialect.values, repeats)).rows);
      return;
    }

    await session.begin();
    await session.query(`DECLARE ogrserve NO SCROLL CURSOR FOR ${sql}`, dialect.values);
    const fetch = (): Promise<{ rows: TextRow[] }> => session.query(`FETCH ${BATCH_SIZE} FROM ogrserve`);
    for (let next = fetch(), isFull = true; isFull;) {
      const { rows } = await next;
      isFull = rows.length === BATCH_SIZE;
      // The database prepares the next batch while this one is encoded.
      if (isFull) (next = fetch()).catch(() => {});
      yield parsed(rows);
    }
    await session.query('CLOSE ogrserve');
  }

  close(): Promise<void> {
    this.context.signal.removeEventListener('abort', this.cancel);
    return this.session.end();
  }

  private selected(column: Column, dialect: PostgisDialect): string {
    const type = this.locator.types[column.name];
    const sql = dialect.stored(column);
    return type.startsWith('_') ? `to_json(${sql})` : column.type === 'text' ? `${sql}::text` : sql;
  }

  private rows(dialect: PostgisDialect, from?: Pick<ReadRequest, 'sort' | 'after'>): string {
    const { locator, context } = this;
    const box = (sql: string): string => withBox(sql, locator.srid, requiredBox(context.filter));
    const filter = allOf(context.filter, from?.after && rowsAfter(from.sort, from.after, (text) => text));
    const conditions = filter ? [compileFilter(filter, dialect)] : [];
    if (locator.nativeFilter) conditions.push(`(${box(locator.nativeFilter)}\n)`);
    return `FROM ${box(locator.from)}\n${conditions.length > 0 ? `WHERE ${conditions.join(' AND ')}` : ''}`;
  }
}

export function openPostgis(table: OtherTable, context: ReadContext): TableReader {
  return new PostgisReader(table.locator as Locator, context);
}
