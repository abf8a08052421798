// Tells which connections lead to one database, so that they share one bound whatever their logins and spellings.
import { Lru } from '../lru.js';
import { connectionKeywords } from './keywords.js';

const DEFAULT_PORT = '5432';

const known = new Lru<string, string>(1024);

function nameOf(connection: string): string {
  try {
    const { service, host, hostaddr = host, port = DEFAULT_PORT, user, dbname = user } = connectionKeywords(connection);
    return JSON.stringify([service, hostaddr, port, dbname]);
  } catch {
    // The mistake is reported when a worker tries to connect.
    return connection;
  }
}

/** Text that is equal for connections to the same host, port and database. */
export function databaseOf(connection: string): string {
  return known.obtain(connection, () => nameOf(connection));
}
