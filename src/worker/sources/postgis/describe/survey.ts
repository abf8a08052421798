// Looks at a layer's rows in order to describe it, for no longer than that is worth.
import type { Statement, TextRow } from '../database/batch.js';
import { StatementFault } from '../database/faults.js';
import type { Session } from '../database/session.js';

/** How many rows stand for a whole relation. */
export const SAMPLE_ROWS = 10_000;
export const SURVEY_MS = 3000;
/** How long the rest of a sample may take once its first row has come. */
const SAMPLE_MS = 6000;
/** A step that runs out of time gives none of its rows, so the early ones are small. */
const SAMPLE_STEPS = [10, 100, 1000, SAMPLE_ROWS];

export interface Findings {
  readonly rows: TextRow[];
  /** Why the rows end early: the time ran out, or one of them could not be read. */
  readonly fault?: StatementFault;
}

export function timeLimit(ms: number): Statement {
  return { text: `SET LOCAL statement_timeout = ${Math.max(1, Math.round(ms))}` };
}

/** Gathers rows in a transaction of their own. A lost connection still throws, since that says nothing of the rows. */
async function gather(session: Session, read: (rows: TextRow[]) => Promise<void>): Promise<Findings> {
  const rows: TextRow[] = [];
  session.begin();
  try {
    await read(rows);
    return { rows };
  } catch (error) {
    if (error instanceof StatementFault) return { rows, fault: error };
    throw error;
  } finally {
    session.end();
  }
}

/** The rows of a query that the layer can be served without. */
export function survey(session: Session, statement: Statement): Promise<Findings> {
  return gather(session, async (rows) => {
    const result = await session.query(timeLimit(SURVEY_MS), statement);
    rows.push(...result.rows);
  });
}

/** As many rows of a query as come in time. A view may do all of its work before the first, so that has its own limit. */
export function sample(session: Session, statement: Statement, firstRowMs: number): Promise<Findings> {
  return gather(session, async (rows) => {
    const cursor = session.cursorFor(statement);
    const first = await session.query(timeLimit(firstRowMs), cursor.declare, cursor.fetch(1));
    rows.push(...first.rows);
    if (rows.length === 0) return;

    const deadline = performance.now() + SAMPLE_MS;
    for (const step of SAMPLE_STEPS) {
      const next = await session.query(timeLimit(deadline - performance.now()), cursor.fetch(step));
      rows.push(...next.rows);
      if (next.rows.length < step) return;
    }
  });
}

/** For a warning. */
export function causeOf(fault: StatementFault): string {
  return fault.isCancellation ? 'reading it takes too long' : `reading it fails (${fault.detail})`;
}
