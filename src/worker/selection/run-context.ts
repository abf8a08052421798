import type { ReadContext } from '../sources/reader.js';

export type CleanUp = () => Promise<void> | void;

/** What a query may use while it runs. */
export interface RunContext extends Omit<ReadContext, 'filter'> {
  /** Call before long work. It throws if that must wait, and the query is then run again later. */
  claimLongWork(): Promise<void>;
  /** Has something run when the request ends, however it ends. */
  defer(cleanUp: CleanUp): void;
  /** Hears of each batch of a long read: how many rows it held, and how many the whole read holds. */
  advance?(rows: number, total: number): void;
}
