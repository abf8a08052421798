import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { DatabaseProcess, findProgram, freePort, skipReason } from './database-process.js';

function findPrograms() {
  const [install, daemon, client] = ['mariadb-install-db', 'mariadbd', 'mariadb'].map((name) =>
    findProgram(name, ['/usr/sbin']),
  );
  return install && daemon && client ? { install, daemon, client } : undefined;
}

/** For tap: `t.test(name, { skip: skipWithoutMariadb() }, …)`. Throws where CI=true and there is no server. */
export function skipWithoutMariadb() {
  return skipReason(findPrograms() ? undefined : 'MariaDB is not installed');
}

/** Starts a private MariaDB on a free loopback port, with the empty database `gis` and a user who owns it. */
export async function startMariadb({ password = 'test-password' } = {}) {
  const programs = findPrograms();
  if (!programs) throw new Error('MariaDB is not installed');
  const server = new DatabaseProcess('mariadb', 'SIGTERM');
  const address = { host: '127.0.0.1', port: await freePort(), user: 'gis', password, database: 'gis' };
  const socket = `--socket=${join(server.folder, 'socket')}`;
  const storage = ['--no-defaults', `--datadir=${join(server.folder, 'data')}`, '--innodb-log-file-size=8M'];
  const args = [...storage, socket, `--bind-address=${address.host}`, `--port=${address.port}`, '--skip-name-resolve'];

  async function asRoot(sql, ...database) {
    const options = ['--no-defaults', socket, '--user=root', '--default-character-set=utf8mb4', '--batch', '-N'];
    const running = promisify(execFile)(programs.client, [...options, ...database]);
    // A client that cannot connect leaves without reading; its exit status reports that.
    running.child.stdin.on('error', () => {}).end(sql);
    const lines = (await running).stdout.split('\n').slice(0, -1);
    return lines.map((line) => line.split('\t'));
  }
  const start = () => server.start(programs.daemon, args, () => asRoot('SELECT 1'));

  try {
    await server.run(programs.install, [...storage, '--auth-root-authentication-method=normal', '--skip-test-db']);
    await start();
    await asRoot(`CREATE DATABASE gis CHARACTER SET utf8mb4;
      GRANT ALL ON gis.* TO 'gis'@'127.0.0.1' IDENTIFIED BY '${password}'`);
  } catch (error) {
    await server.remove();
    throw error;
  }

  return {
    ...address,
    /** OGR's connection string. */
    connection: `MySQL:gis,host=${address.host},port=${address.port},user=gis,password=${password}`,
    /** Runs SQL as root and gives the rows as lists of text. */
    query: (sql) => asRoot(sql, address.database),
    /** `halt` stops the server and keeps its data; `start` brings it back on the same port. */
    halt: () => server.halt(),
    start,
    restart: () => server.halt().then(start),
    /** Stops the server and removes its data. */
    stop: () => server.remove(),
  };
}
