import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { DatabaseProcess, findProgram, freePort, skipReason } from './database-process.js';
import { skipWithoutPostgres } from './postgres.js';

const findPgbouncer = () => findProgram('pgbouncer', ['/usr/sbin']);

export function skipWithoutPgbouncer() {
  return skipWithoutPostgres() || skipReason(findPgbouncer() ? undefined : 'PgBouncer is not installed');
}

/** Starts a private PgBouncer before a server of `startPostgres`. It hands out its `size` connections in turn. */
export async function startPgbouncer(t, database, mode, size = 3) {
  const server = new DatabaseProcess('pgbouncer', 'SIGTERM');
  t.teardown(() => server.remove());
  const address = { host: '127.0.0.1', port: await freePort(), user: 'postgres', database: 'postgres' };
  const users = join(server.folder, 'users.txt');
  const settings = join(server.folder, 'pgbouncer.ini');
  writeFileSync(users, '"postgres" ""\n');
  writeFileSync(
    settings,
    `[databases]\n* = host=127.0.0.1 port=${database.port}\n[pgbouncer]\nlisten_addr = 127.0.0.1
listen_port = ${address.port}\nunix_socket_dir =\nauth_type = trust\nauth_file = ${users}\npool_mode = ${mode}
default_pool_size = ${size}\nserver_round_robin = 1\n`,
  );

  /** Runs one statement as another application would. */
  async function query(text) {
    const client = new pg.Client(address);
    await client.connect();
    try {
      return (await client.query(text)).rows;
    } finally {
      await client.end();
    }
  }
  await server.start(findPgbouncer(), [settings], () => query('SELECT 1'));
  return { connection: `host=127.0.0.1 port=${address.port} dbname=postgres user=postgres`, query };
}
