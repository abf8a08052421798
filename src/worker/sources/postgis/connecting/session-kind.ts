// target_session_attrs: which kind of server will do.
import type pg from 'pg';
import type { Keywords } from '../../../../shared/postgres/keywords.js';
import { choiceOf } from './parameters.js';

const KINDS = ['any', 'read-write', 'read-only', 'primary', 'standby'] as const;
export type SessionKind = (typeof KINDS)[number];

const KINDS_OF_SESSION = `SELECT
  CASE WHEN pg_catalog.pg_is_in_recovery() THEN 'standby' ELSE 'primary' END,
  CASE pg_catalog.current_setting('transaction_read_only') WHEN 'on' THEN 'read-only' ELSE 'read-write' END`;

/** All hosts are tried for the first kind, then all for the next. */
export function wantedKinds(parameters: Keywords): SessionKind[] {
  const wanted = choiceOf(parameters, 'target_session_attrs', [...KINDS, 'prefer-standby']) ?? 'any';
  return wanted === 'prefer-standby' ? ['standby', 'any'] : [wanted];
}

export async function isOfKind(client: pg.Client, kind: SessionKind): Promise<boolean> {
  if (kind === 'any') return true;
  const { rows } = await client.query<string[]>({ text: KINDS_OF_SESSION, rowMode: 'array' });
  return rows[0].includes(kind);
}
