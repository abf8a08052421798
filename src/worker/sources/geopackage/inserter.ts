import type Database from 'better-sqlite3';
import type { Value } from '../../../shared/query/table.js';

const ROWS_AT_ONCE = 32;
/** Wide rows go in fewer at a time, to stay far below SQLite's limit on bound values. */
const VALUES_AT_ONCE = 2048;

/** Adds rows to a table many at a time, which takes half as long as a statement for each. */
export class Inserter {
  private readonly batchSize: number;
  private fullBatch?: Database.Statement;
  private held: Value[] = [];
  private heldRows = 0;

  /** `table` is a quoted name. `width` counts its columns but the first, which is its key. */
  constructor(
    private readonly database: Database.Database,
    private readonly table: string,
    private readonly width: number,
  ) {
    this.batchSize = Math.min(ROWS_AT_ONCE, Math.ceil(VALUES_AT_ONCE / this.width));
  }

  /** The row's values start at `from`. */
  add(values: readonly Value[], from: number): void {
    for (let i = 0; i < this.width; i++) this.held.push(values[from + i]);
    this.heldRows++;
    if (this.heldRows !== this.batchSize) return;
    this.fullBatch ??= this.prepare();
    this.insert(this.fullBatch);
  }

  flush(): void {
    if (this.heldRows > 0) this.insert(this.prepare());
  }

  /** The statement for as many rows as are now held. A null key has SQLite number the row. */
  private prepare(): Database.Statement {
    const rows = Array<string>(this.heldRows).fill(`(NULL${', ?'.repeat(this.width)})`);
    return this.database.prepare(`INSERT INTO ${this.table} VALUES ${rows.join(', ')}`);
  }

  private insert(statement: Database.Statement): void {
    statement.run(...this.held);
    this.held = [];
    this.heldRows = 0;
  }
}
