import type { PostgisSpec } from '../../../../shared/query/source.js';
import type { Session } from '../database/session.js';
import type { Rows } from '../locator.js';
import type { Relation } from './relation.js';

/** What each step of describing a layer works with. */
export interface Inquiry {
  readonly session: Session;
  readonly spec: PostgisSpec;
  readonly relation: Relation;
  /** The relation's rows, before any NATIVE_FILTER. */
  readonly rows: Rows;
  /** Tells the operator. */
  warn(message: string): void;
}

/** An inquiry before it is known how to read the rows. */
export type Asking = Omit<Inquiry, 'rows'>;
