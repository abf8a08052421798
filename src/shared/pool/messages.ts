// What the pool and a worker say to each other. Orders go to the worker over Node's IPC channel, and reports come back
// as the frames of `frames.ts`.
import type { ServiceErrorFields } from '../errors.js';
import type { Query, Summary, TextOrder } from '../query/query.js';
import type { Calls } from './calls.js';

/** Has a worker run a query and send its answer. */
export interface QueryWork {
  readonly kind: 'query';
  /** Text is a query that `packQuery` has packed. */
  readonly query: Query | string;
  /** The request's own folder on disk, which does not exist yet. */
  readonly scratchFolder: string;
  /** An answer that may be larger than this goes to disk, even with STORAGE=memory. */
  readonly memoryStorage: number;
  readonly reportsProgress: boolean;
  readonly textOrder: TextOrder;
}

/** Has a worker make one of the `Calls` and send its value. */
export interface CallWork {
  readonly kind: 'call';
  readonly name: keyof Calls;
  readonly args: readonly unknown[];
}

/** A worker runs one piece of work at a time. It may also keep some that are parked, and wait for a database. */
export type Work = QueryWork | CallWork;

export type Order =
  /** `connectionLimit` is how many connections the worker may have to one database. */
  | { readonly kind: 'start'; readonly id: number; readonly work: Work; readonly connectionLimit: number }
  /** The answer to a `claim`. */
  | { readonly kind: 'verdict'; readonly isGranted: boolean }
  /** Parked work that has been woken may go on. */
  | { readonly kind: 'resume'; readonly id: number }
  /** Some worker is `starved` of a connection, so each is to let go of one. */
  | { readonly kind: 'spare'; readonly database: string }
  | { readonly kind: 'cancel'; readonly id: number };

/** What is known of an answer before its first byte. */
export interface Head {
  readonly contentType: string;
  readonly filename?: string;
  readonly length?: number;
  readonly summary: Summary;
}

export type Ending =
  /** A call has a value. A query has none, since its answer was sent as a head and a body. */
  | { readonly kind: 'done'; readonly value?: unknown }
  | { readonly kind: 'failed'; readonly error: ServiceErrorFields }
  /** The claim to do long work was refused, so the work must wait and run again from its start. */
  | { readonly kind: 'deferred' };

/** The last report on a piece of work. */
export interface EndReport {
  readonly kind: 'end';
  readonly ending: Ending;
  /** The worker must take no other work. */
  readonly isSpent: boolean;
  /** The bytes of memory that the worker holds. */
  readonly memory: number;
}

/** But for `ready`, `woken` and `starved`, each is about the work that is running. */
export type Report =
  /** The worker has started, and takes work. */
  | { readonly kind: 'ready' }
  /** The work has turned out to be long, and waits for a `verdict` on whether it may go on. */
  | { readonly kind: 'claim' }
  /** The work waits for a database, and the worker is free meanwhile. */
  | { readonly kind: 'parked' }
  /** What parked work has waited for has come. It goes on when the pool says `resume`. */
  | { readonly kind: 'woken'; readonly id: number }
  /** A database, or the pooler before it, has no connection left for this worker. */
  | { readonly kind: 'starved'; readonly database: string }
  /** A line for the operator's log. */
  | { readonly kind: 'note'; readonly message: string }
  /** How much of a query is done, from 0 to 1. */
  | { readonly kind: 'progress'; readonly share: number }
  /** With a `marker`, an OGR driver writes the body to standard output, and the marker follows it there. */
  | { readonly kind: 'head'; readonly head: Head; readonly marker?: string }
  | EndReport;
