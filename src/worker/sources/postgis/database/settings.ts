// The settings under which our statements run. The time zone stays the database's, since DATA may depend on it.
import type { Keywords } from '../../../../shared/postgres/keywords.js';
import { quoteName } from '../../sql/dialect.js';
import type { Statement, TextRow } from './batch.js';

type Settings = Readonly<Record<string, string | undefined>>;

export interface ServerFacts {
  readonly processId: number;
  readonly searchPath: string;
  /** Where PostGIS is installed, if it is. */
  readonly postgisSchema?: string;
  /** The server can look whether its client is still there while a statement runs. */
  readonly watchesClient: boolean;
}

export const SERVER_FACTS: Statement = {
  text: `SELECT pg_backend_pid(), current_setting('search_path'),
    (SELECT nspname FROM pg_extension JOIN pg_namespace n ON n.oid = extnamespace WHERE extname = 'postgis'),
    current_setting('client_connection_check_interval', true) IS NOT NULL AND version() ~* 'linux'`,
};

export function serverFactsOf([processId, searchPath, postgisSchema, watchesClient]: TextRow): ServerFacts {
  return {
    processId: Number(processId),
    searchPath: searchPath ?? '',
    postgisSchema: postgisSchema ?? undefined,
    watchesClient: watchesClient === 't',
  };
}

/** OGR's `active_schema=` or `schemas=`, then the role's own path, and last the schema of PostGIS. */
function searchPathOf({ searchPath, postgisSchema }: ServerFacts, keywords: Keywords): string {
  const listed = (keywords.active_schema ?? keywords.schemas)?.split(',');
  const first = listed ? [...listed, 'public'].map((name) => quoteName(name.trim())) : [];
  const last = postgisSchema === undefined ? [] : [quoteName(postgisSchema)];
  return [...first, searchPath, ...last].filter((part) => part.trim() !== '').join(', ');
}

export function settingsFor(facts: ServerFacts, keywords: Keywords, timeZone: string | undefined): Settings {
  return {
    search_path: searchPathOf(facts, keywords),
    TimeZone: timeZone,
    // How values are spelled, and how the mapfile's strings are read.
    DateStyle: 'ISO',
    extra_float_digits: '3',
    bytea_output: 'hex',
    standard_conforming_strings: 'on',
    // Cursors are read to their end.
    cursor_tuple_fraction: '1',
    // Compiling takes longer than most of our statements do.
    jit: 'off',
    // A worker that is killed cannot cancel its statement.
    client_connection_check_interval: facts.watchesClient ? '1000' : undefined,
  };
}

/** The statement that makes the settings, and forbids writing, for as long as `scope` lasts. */
export function settingsStatement(settings: Settings, scope: 'connection' | 'transaction'): Statement {
  const isLocal = scope === 'transaction';
  const readOnly = isLocal ? 'transaction_read_only' : 'default_transaction_read_only';
  const pairs = Object.entries({ ...settings, [readOnly]: 'on' }).filter(([, value]) => value !== undefined);
  const calls = pairs.map(([name], index) => `set_config('${name}', $${index + 1}, ${isLocal})`);
  return { text: `SELECT ${calls.join(', ')}`, values: pairs.map(([, value]) => value ?? null) };
}
