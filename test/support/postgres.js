import { chownSync, existsSync, readdirSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pg from 'pg';
import { DatabaseProcess, findProgram, freePort, skipReason } from './database-process.js';

const DEBIAN_ROOT = '/usr/lib/postgresql';

/** The folder of the newest PostgreSQL server that has PostGIS. */
function findPrograms() {
  const versions = existsSync(DEBIAN_ROOT) ? readdirSync(DEBIAN_ROOT).sort((a, b) => Number(b) - Number(a)) : [];
  const version = versions.find((name) => existsSync(`/usr/share/postgresql/${name}/extension/postgis.control`));
  if (version) return join(DEBIAN_ROOT, version, 'bin');
  const initdb = findProgram('initdb');
  return initdb && dirname(realpathSync(initdb));
}

/** The `psql` of that server, without Debian's wrapper, which would choose a cluster of its own. */
export function findPsql() {
  return join(findPrograms(), 'psql');
}

/** For tap: `t.test(name, { skip: skipWithoutPostgres() }, …)`. Throws where CI=true and there is no server. */
export function skipWithoutPostgres() {
  return skipReason(findPrograms() ? undefined : 'PostgreSQL with PostGIS is not installed');
}

/** PostgreSQL refuses a key that others may read, or that is not its own. */
function writePrivateFile(folder, name, content) {
  const path = join(folder, name);
  writeFileSync(path, content, { mode: 0o600 });
  const { uid, gid } = statSync(folder);
  if (process.getuid?.() === 0) chownSync(path, uid, gid);
}

/**
 * Starts a private PostgreSQL with PostGIS on a free loopback port. The user `postgres` needs no password; any other
 * does. `initdbArgs` may choose a locale, and `settings` holds server settings. `files` are put into the data folder by
 * name, and the lines of `access` at the top of pg_hba.conf. With `socket` it also listens in `folder`.
 */
export async function startPostgres({
  initdbArgs = ['--locale=C'],
  settings = {},
  files = {},
  access = [],
  socket = false,
} = {}) {
  const programs = findPrograms();
  if (!programs) throw new Error('PostgreSQL with PostGIS is not installed');
  const server = new DatabaseProcess('postgres', 'SIGINT');
  const data = join(server.folder, 'data');
  const address = { host: '127.0.0.1', port: await freePort(), user: 'postgres', database: 'postgres' };
  const all = { listen_addresses: address.host, port: address.port, unix_socket_directories: '', fsync: 'off' };
  if (socket) all.unix_socket_directories = server.folder;
  const args = Object.entries({ ...all, ...settings }).flatMap(([name, value]) => ['-c', `${name}=${value}`]);

  async function query(text, values) {
    const client = new pg.Client(address);
    await client.connect();
    try {
      return [await client.query(text, values)].flat().at(-1).rows;
    } finally {
      await client.end();
    }
  }
  const start = () => server.start(join(programs, 'postgres'), ['-D', data, ...args], () => query('SELECT 1'));

  try {
    await server.run(join(programs, 'initdb'), ['-D', data, '-U', 'postgres', '-E', 'UTF8', '-N', ...initdbArgs]);
    const rules = [...access, 'host all postgres 127.0.0.1/32 trust', 'host all all 127.0.0.1/32 scram-sha-256', ''];
    writeFileSync(join(data, 'pg_hba.conf'), rules.join('\n'));
    for (const [name, content] of Object.entries(files)) writePrivateFile(data, name, content);
    await start();
    await query('CREATE EXTENSION postgis');
  } catch (error) {
    await server.remove();
    throw error;
  }

  return {
    ...address,
    folder: server.folder,
    /** A libpq string, for CONNECTION and, after `PG:`, for ogr2ogr. */
    connection: `host=${address.host} port=${address.port} dbname=${address.database} user=${address.user}`,
    url: `postgresql://${address.user}@${address.host}:${address.port}/${address.database}`,
    /** Runs SQL on a new connection and gives the rows of its last statement. */
    query,
    /** `halt` stops the server and keeps its data; `start` brings it back on the same port. */
    halt: () => server.halt(),
    start,
    restart: () => server.halt().then(start),
    /** Stops the server and removes its data. */
    stop: () => server.remove(),
  };
}

/** What a worker's piece of work is to a database, for tests that read one in their own process. */
export function plainCaller(signal = new AbortController().signal) {
  return { signal, connectionLimit: 4, waitFor: (pending) => pending, askForConnection: () => {} };
}

/** A layer on PostGIS that publishes every attribute; with its type, unless `metadata` is given. */
export function postgisLayer(name, connection, data, { keywords = '', metadata = '"gml_types" "auto"' } = {}) {
  return `LAYER NAME "${name}" TYPE POINT TEMPLATE "query" CONNECTIONTYPE POSTGIS CONNECTION "${connection}"
    DATA "${data.replace(/["\\]/g, '\\$&')}" ${keywords} METADATA "gml_include_items" "all" ${metadata} END END\n`;
}
