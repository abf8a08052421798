// The bound on connections to a database. Each worker has an equal share of it, so none needs to ask another.
import type { Settings } from '../settings/settings.js';

/** A fifth of what PostgreSQL allows as it is installed. */
const USUAL_CONNECTIONS = 20;
/** With two, one query that waits does not shut a worker out of its database. */
const LEAST_USUAL_SHARE = 2;

/** How many connections one worker may have to one database. */
export function connectionShare({ databaseConnections, workers }: Settings): number {
  if (databaseConnections === 0) return Math.max(LEAST_USUAL_SHARE, Math.floor(USUAL_CONNECTIONS / workers));
  if (databaseConnections < workers) {
    throw new Error(`--database-connections must be at least --workers, which is ${workers}: each needs one`);
  }
  return Math.floor(databaseConnections / workers);
}
