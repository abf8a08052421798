// Remembers a count for as long as the rows provably have not changed: no transaction has ended on the server since,
// and the statement depends on nothing but the rows of tables.
import { createHash } from 'node:crypto';
import { Lru } from '../../../shared/lru.js';
import type { Statement } from './database/batch.js';
import type { Session } from './database/session.js';
import { dependsOnRowsAlone } from './plan.js';

interface Remembered {
  /** Undefined for one that cannot be told from the next. */
  moment?: string;
  count: number;
  /** Looked into only when the count is asked for a second time, which most never are. */
  isRepeatable?: boolean;
}

/**
 * Equal snapshots of one server see the same rows. A standby leaves the open transactions out of a snapshot's text, so
 * there the text tells all only if there are none.
 */
const MOMENT: Statement = {
  text: `SELECT concat_ws(' ', snapshot, extract(epoch FROM pg_postmaster_start_time()), current_database(), current_user)
    FROM pg_current_snapshot() snapshot
    WHERE NOT pg_is_in_recovery() OR pg_snapshot_xmin(snapshot) = pg_snapshot_xmax(snapshot)`,
  repeats: true,
};

const remembered = new Lru<string, Remembered>(1024);

/** A statement may be megabytes long. */
function digestOf(login: string, { text, values }: Statement): string {
  return createHash('sha256')
    .update(JSON.stringify([login, text, values]))
    .digest('base64');
}

/** The result of a `SELECT count(*)`. It begins the session's transaction, so later reads see the rows it counted. */
export async function countOf(session: Session, statement: Statement): Promise<number> {
  session.begin();
  const moment = (await session.query<[string]>(MOMENT)).rows.at(0)?.[0];
  const key = digestOf(session.login, statement);
  const known = remembered.obtain(key, () => ({ count: 0 }));
  if (moment !== undefined && known.moment === moment) {
    known.isRepeatable ??= await dependsOnRowsAlone(session, statement);
    if (known.isRepeatable) return known.count;
  }

  const count = Number((await session.query(statement)).rows[0][0]);
  if (known.moment !== moment) {
    // Other work may hold the old entry while it waits, so that is replaced and not changed.
    remembered.delete(key);
    remembered.obtain(key, () => ({ moment, count }));
  }
  return count;
}
