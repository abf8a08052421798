// What every kind of source gives to the selection, and what it is given.
import type { Expression } from '../../shared/query/filter.js';
import type { SortKey, TextOrder } from '../../shared/query/query.js';
import type { Column, Value } from '../../shared/query/table.js';

/** The geometry (WKB, EWKB or a GeoPackage blob; null if absent or not asked for), then the columns asked for. */
export type Row = [geometry: Buffer | null, ...values: Value[]];

export interface ReadRequest {
  readonly columns: readonly Column[];
  readonly withGeometry: boolean;
  /** The whole order: it ends in the table's key, or in the columns that the key is ordered by. */
  readonly sort: readonly SortKey[];
  /** One value for each entry of `sort`: only rows after that one are read. */
  readonly after?: readonly Value[];
  readonly offset: number;
  readonly limit?: number;
}

/** The rows of one table that pass one filter, as of one moment. Calls never overlap. */
export interface TableReader {
  /** With `from`, only the rows after that one. */
  count(from?: Pick<ReadRequest, 'sort' | 'after'>): Promise<number> | number;
  /** Batches of at most about a thousand rows, in flat memory. The caller may change them, and may stop early. */
  read(request: ReadRequest): AsyncIterable<Row[]> | Iterable<Row[]>;
  close(): Promise<void> | void;
}

/** The piece of work for which a database is asked. */
export interface Caller {
  readonly signal: AbortSignal;
  /** How many connections this worker may have to one database. */
  readonly connectionLimit: number;
  /** Awaits an answer from outside. If that takes long, the worker does other work meanwhile. */
  waitFor<Result>(pending: Promise<Result>): Promise<Result>;
  /** Asks every worker to let go of a connection to a database that has none left. */
  askForConnection(database: string): void;
}

/** What a reader is opened with, beside its table. */
export interface ReadContext {
  /** Its names are bound to columns, and its geometries are in the table's CRS. */
  readonly filter?: Expression;
  /** Aborts on a deadline or a disconnect. The worker is killed if it has not stopped half a second later. */
  readonly signal: AbortSignal;
  readonly caller: Caller;
  readonly textOrder: TextOrder;
  /** A folder on disk for this request alone, made on first use and removed with the request. */
  scratchFolder(): string;
}

/** What preparing a source may use. */
export interface PrepareContext {
  readonly cacheFolder: string;
  readonly caller: Caller;
  /** Tells the operator how a long copy is going. */
  progress(message: string): void;
  /** Call before long work. It throws if that must wait, and the call is then run again later. */
  claimLongWork(): Promise<void>;
}
