import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseProcess, findProgram, freePort, skipReason } from './database-process.js';

const program = findProgram('nginx', ['/usr/sbin']);

export const skipWithoutNginx = () => skipReason(program ? undefined : 'nginx is not installed');

/** Starts a private nginx on a free loopback port. `server` and `http` are directives for those blocks. */
export async function startNginx(server, http = '') {
  const nginx = new DatabaseProcess('nginx', 'SIGTERM');
  const port = await freePort();
  const config = join(nginx.folder, 'nginx.conf');
  const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`);
  writeFileSync(
    config,
    `daemon off; pid nginx.pid; error_log stderr; events {}
    http { access_log access.log; ${paths.join(' ')} ${http} server { listen 127.0.0.1:${port}; ${server} } }`,
  );
  const url = `http://127.0.0.1:${port}`;
  await nginx.start(program, ['-p', nginx.folder, '-c', config, '-e', 'stderr'], () => fetch(`${url}/healthz`));
  return { url, stop: () => nginx.remove() };
}
