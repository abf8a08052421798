// Counts and reads the rows of a PostGIS layer: a small page in one statement, and a large one through a cursor.
import { allOf } from '../../../shared/query/filter.js';
import type { Column, FieldType, OtherTable, Value } from '../../../shared/query/table.js';
import { requiredBox } from '../conjuncts.js';
import type { ReadContext, ReadRequest, Row, TableReader } from '../reader.js';
import { compileFilter } from '../sql/compile.js';
import { compileOrder, rowsAfter } from '../sql/order.js';
import { isArrayType } from './attributes.js';
import { PostgisDialect } from './dialect.js';
import { type Locator, usesBox, withBox } from './locator.js';
import { type Session, sessionFor, type TextRow } from './session.js';

const BATCH_SIZE = 1024;
/** Longer statements come from long filters, which are seldom repeated. */
const MAX_PREPARED_SQL = 8192;

type Start = Pick<ReadRequest, 'sort' | 'after'>;
type Parser = (text: string) => Value;

/** PostgreSQL writes bytes as `\x` and hexadecimal digits. */
function parseBytes(text: string): Buffer {
  return Buffer.from(text.slice(2), 'hex');
}

function parseLong(text: string): number | string {
  const number = Number(text);
  return Number.isSafeInteger(number) ? number : text;
}

/** For any other type, PostgreSQL's text is already what `Value` promises. */
const PARSERS: Partial<Record<FieldType, Parser>> = {
  integer: Number,
  real: Number,
  long: parseLong,
  boolean: (text) => Number(text === 't'),
  datetime: (text) => text.replace(' ', 'T').replace(/\+00$/, 'Z'),
  binary: parseBytes,
};

/** Turns each text into its value in place, by the parser at its position. */
function parseRows(rows: TextRow[], parsers: readonly (Parser | undefined)[]): Row[] {
  const parsed: Value[][] = rows;
  for (const row of parsed) {
    for (let i = 0; i < row.length; i++) {
      const text = row[i];
      const parse = parsers[i];
      if (parse && typeof text === 'string') row[i] = parse(text);
    }
  }
  return parsed as Row[];
}

/** PostgreSQL compares instants to the microsecond, so a cursor's is not rounded. */
function exactInstant(text: string): string {
  return text;
}

class PostgisReader implements TableReader {
  private readonly session: Session;
  private readonly cancel = (): void => {
    void this.session.cancel();
  };

  constructor(
    private readonly locator: Locator,
    private readonly context: ReadContext,
  ) {
    this.session = sessionFor(locator.connection);
    context.signal.addEventListener('abort', this.cancel);
  }

  async count(from?: Start): Promise<number> {
    const dialect = new PostgisDialect(this.locator);
    await this.session.begin();
    const { rows } = await this.session.query(`SELECT count(*) ${this.fromWhere(dialect, from)}`, dialect.values);
    const [count] = rows[0];
    return Number(count);
  }

  async *read(request: ReadRequest): AsyncIterable<Row[]> {
    const { session, locator } = this;
    const dialect = new PostgisDialect(locator);
    const sql = this.select(request, dialect);
    const parsers = [parseBytes, ...request.columns.map(({ type }) => PARSERS[type])];

    if (request.limit !== undefined && request.limit <= BATCH_SIZE) {
      // `!BOX!` puts the request's own numbers into the text.
      const repeats = sql.length < MAX_PREPARED_SQL && !usesBox(locator);
      const { rows } = await session.query(sql, dialect.values, repeats);
      yield parseRows(rows, parsers);
      return;
    }

    await session.begin();
    await session.query(`DECLARE ogrserve NO SCROLL CURSOR FOR ${sql}`, dialect.values);
    let pending = this.fetchBatch();
    let isFull = true;
    while (isFull) {
      const { rows } = await pending;
      isFull = rows.length === BATCH_SIZE;
      // The database prepares the next batch while this one is encoded.
      if (isFull) pending = this.fetchBatch();
      yield parseRows(rows, parsers);
    }
    await session.query('CLOSE ogrserve');
  }

  close(): Promise<void> {
    this.context.signal.removeEventListener('abort', this.cancel);
    return this.session.end();
  }

  private fetchBatch(): Promise<{ rows: TextRow[] }> {
    const batch = this.session.query(`FETCH ${BATCH_SIZE} FROM ogrserve`);
    // It may fail before it is awaited, or never be awaited, and that must not end the process.
    batch.catch(() => {});
    return batch;
  }

  private select(request: ReadRequest, dialect: PostgisDialect): string {
    const { tieBreak } = this.locator;
    const geometry = request.withGeometry ? `ST_AsBinary(${dialect.geometry()})` : 'NULL';
    const columns = [geometry, ...request.columns.map((column) => this.selected(column, dialect))];
    // ORDER BY would take an output for the table's column of the same name, so the outputs are numbered.
    const outputs = columns.map((column, i) => `${column} AS "${i}."`);
    const rows = this.fromWhere(dialect, request);
    const order = compileOrder(request.sort, dialect) + (tieBreak ? `, ${tieBreak}` : '');
    const limit = dialect.bind(request.limit ?? null);
    const offset = dialect.bind(request.offset);
    return `SELECT ${outputs.join(', ')} ${rows} ORDER BY ${order} LIMIT ${limit} OFFSET ${offset}`;
  }

  private selected(column: Column, dialect: PostgisDialect): string {
    const sql = dialect.stored(column);
    if (isArrayType(this.locator.types[column.name])) return `to_json(${sql})`;
    return column.type === 'text' ? `${sql}::text` : sql;
  }

  /** The FROM and WHERE clauses for the rows that pass the filter, and that follow the cursor if there is one. */
  private fromWhere(dialect: PostgisDialect, from?: Start): string {
    const { locator, context } = this;
    const box = requiredBox(context.filter);
    const afterCursor = from?.after && rowsAfter(from.sort, from.after, exactInstant);
    const filter = allOf(context.filter, afterCursor);
    const conditions = filter ? [compileFilter(filter, dialect)] : [];
    // The line breaks end any comment in the mapfile's SQL.
    if (locator.nativeFilter) conditions.push(`(${withBox(locator.nativeFilter, locator.srid, box)}\n)`);
    const where = conditions.length > 0 ? `WHERE ${conditions.join(' AND ')}` : '';
    return `FROM ${withBox(locator.from, locator.srid, box)}\n${where}`;
  }
}

export function openPostgis(table: OtherTable, context: ReadContext): TableReader {
  return new PostgisReader(table.locator as Locator, context);
}
