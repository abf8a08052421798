// Queries that look at a layer's rows in order to describe it, and that it can be served without.
import type { Session, TextRow } from './session.js';

/** How many rows stand for a whole relation. */
export const SAMPLE_ROWS = 10_000;
const TIMEOUT_MS = 3000;

/** The rows of a query that is only nice to have. There are none if it fails or takes long. */
export async function survey(session: Session, sql: string, values: unknown[] = []): Promise<TextRow[]> {
  await session.begin();
  try {
    await session.query(`SET LOCAL statement_timeout = ${TIMEOUT_MS}`);
    const { rows } = await session.query(sql, values);
    return rows;
  } catch {
    return [];
  } finally {
    await session.end();
  }
}
