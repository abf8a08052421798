import type { ServiceErrorFields } from '../errors.js';
import type { Calls } from './calls.js';
import type { Query, Summary } from '../query/query.js';

// Orders go to a worker over Node's IPC channel. Its answers come back as frames on a socket of their own, which it
// writes to synchronously: a kind (1 byte), a length (4 bytes, little-endian), then JSON or bytes of the body.

export const RESULT_FD = 4;
export const FRAME_HEADER_SIZE = 5;
export const REPORT_FRAME = 1;
export const BODY_FRAME = 2;

export interface QueryJob {
  readonly query: Query;
  /** The request's own folder on disk, which does not exist yet. */
  readonly scratch: string;
  readonly memoryStorage: number;
  readonly reportsProgress?: boolean;
}

export type Job = QueryJob | { readonly call: keyof Calls; readonly args: readonly unknown[] };

/** `granted` answers a claim to do long work. */
export type Order = Job | { readonly granted: boolean } | { readonly cancel: true };

/** What is known of an answer before its first byte. */
export interface Head {
  readonly contentType: string;
  readonly filename?: string;
  readonly length?: number;
  readonly summary: Summary;
}

export type Report =
  | { readonly kind: 'ready' | 'claim' }
  | { readonly kind: 'progress'; readonly message?: string; readonly share?: number }
  /** With a `marker`, an OGR driver writes the body to standard output, and the marker follows it there. */
  | { readonly kind: 'head'; readonly head: Head; readonly marker?: string }
  | {
      readonly kind: 'end';
      readonly value?: unknown;
      readonly error?: ServiceErrorFields;
      /** Its claim was refused, so the job must wait and run again. */
      readonly deferred?: boolean;
      /** The worker must take no other job. */
      readonly isSpent: boolean;
      readonly memory: number;
    };
