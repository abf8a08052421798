// What the server and the planner's process say to each other, over Node's IPC channel.
import type { ServiceErrorFields } from '../../../shared/errors.js';
import type { Calls } from '../../../shared/pool/calls.js';
import type { Inventory } from '../../../shared/query/format.js';
import type { SourceUse } from '../../catalog/sources.js';
import type { MapfileText } from '../../mapfile/read.js';
import type { PackedQuery } from '../../pool/pool.js';
import type { Settings } from '../../settings/settings.js';
import type { QueryOrigin } from '../backend.js';
import type { Assignment, Planned } from '../planned.js';

/** All that the planner needs to define the maps as the server has them. */
export interface Setup {
  readonly settings: Settings;
  readonly gdal: Inventory;
  readonly mapfiles: readonly MapfileText[];
}

/** The planner has no workers and no sources of its own. `request` is the id of an assignment. */
export type Question =
  | { readonly kind: 'source'; readonly use: SourceUse; readonly patienceMs?: number }
  /** Without a `request`, the call is the catalog's, and all requests share its value. */
  | { readonly kind: 'call'; readonly request?: number; readonly name: keyof Calls; readonly args: unknown[] }
  | { readonly kind: 'read'; readonly request: number; readonly query: PackedQuery; readonly origin: QueryOrigin };

export type ToPlanner =
  | { readonly kind: 'setup'; readonly setup: Setup }
  | { readonly kind: 'plan'; readonly id: number; readonly assignment: Assignment }
  /** The reply to the question with this id. */
  | { readonly kind: 'reply'; readonly id: number; readonly value?: unknown; readonly error?: ServiceErrorFields };

export type FromPlanner =
  | { readonly kind: 'ask'; readonly id: number; readonly question: Question }
  | { readonly kind: 'planned'; readonly id: number; readonly planned: Planned };
