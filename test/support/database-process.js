// What the private servers of the tests have in common: PostgreSQL, MariaDB and nginx.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** The first of the PATH's folders, then of `moreFolders`, that holds the program. */
export function findProgram(name, moreFolders = []) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), ...moreFolders];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** For tap's `skip` option: the reason if a server is missing, else false. In CI a missing server is a failure. */
export function skipReason(missing) {
  if (missing && process.env.CI === 'true') throw new Error(`${missing}, and CI must run every test`);
  return missing ?? false;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Database servers refuse to run as root, so root runs them as `nobody`. */
function unprivilegedUser() {
  if (process.getuid?.() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** One database server and its temporary folder. Neither outlives this process. */
export class DatabaseProcess {
  #child;
  #log = '';
  #options;
  #stopSignal;
  #abandon = () => {
    this.#child?.kill(this.#stopSignal);
    this.#removeFolder();
  };

  constructor(name, stopSignal) {
    const user = unprivilegedUser();
    this.folder = mkdtempSync(join(tmpdir(), `ogrserve-${name}-`));
    if (user.uid !== undefined) chownSync(this.folder, user.uid, user.gid);
    this.#options = { ...user, cwd: this.folder, env: { PATH: process.env.PATH, HOME: this.folder } };
    this.#stopSignal = stopSignal;
    process.on('exit', this.#abandon);
  }

  /** Runs a set-up program to its end, as the server's user. */
  async run(program, args) {
    const [code] = await once(this.#spawn(program, args), 'close');
    if (code !== 0) throw new Error(`${program} failed:\n${this.#log}`);
  }

  /** Starts the server and waits until `probe` no longer throws. */
  async start(program, args, probe) {
    const child = this.#spawn(program, args);
    this.#child = child;
    const deadline = Date.now() + 120_000;
    while (true) {
      try {
        await probe();
        return;
      } catch (error) {
        const mayYetStart = child.exitCode === null && Date.now() < deadline;
        if (!mayYetStart) throw new Error(`${program} did not start:\n${this.#log}`, { cause: error });
      }
      await sleep(50);
    }
  }

  /** Stops the server and keeps its data. */
  async halt() {
    const child = this.#child;
    this.#child = undefined;
    const isRunning = child?.exitCode === null && child.signalCode === null;
    if (!isRunning) return;
    const wasSignalled = child.kill(this.#stopSignal);
    if (wasSignalled) await once(child, 'exit');
  }

  async remove() {
    await this.halt();
    process.off('exit', this.#abandon);
    this.#removeFolder();
  }

  #removeFolder() {
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }

  #spawn(program, args) {
    const child = spawn(program, args, { ...this.#options, stdio: ['ignore', 'pipe', 'pipe'] });
    const collect = (chunk) => {
      this.#log = (this.#log + chunk).slice(-4000);
    };
    child.stdout.on('data', collect);
    child.stderr.on('data', collect);
    return child;
  }
}
