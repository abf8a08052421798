import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import t from 'tap';
import { childrenOf, isRunning } from '../support/processes.js';
import { eventually } from '../support/read.js';
import { temporaryFolder } from '../support/server.js';

t.test('a soak whose server hangs fails at its deadline, says why, and leaves nothing behind', async (t) => {
  const folder = temporaryFolder(t);
  const script = join(import.meta.dirname, '../../scripts/soak.js');
  const soak = spawn(process.execPath, [script, '--deadline', '15'], { env: { ...process.env, TMPDIR: folder } });
  const ending = Promise.all([once(soak, 'exit'), text(soak.stderr)]);
  const server = await eventually(() => childrenOf(soak.pid).find((pid) => childrenOf(pid).length >= 3));
  process.kill(server, 'SIGSTOP');
  const processes = [server, ...childrenOf(server)];

  const [[status], complaint] = await ending;
  t.equal(status, 1);
  t.match(complaint, /passed its deadline of 15 s while it waited for:\n {2}(the server to start|request \d+)/);
  await eventually(() => !processes.some(isRunning));
  t.strictSame(readdirSync(folder), []);
});
