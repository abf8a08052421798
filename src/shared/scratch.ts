import { createHash, randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';

// Containers may share a folder, and one's process ids mean nothing in another.
const HOST = createHash('sha256').update(hostname()).digest('hex').slice(0, 6);
const RUN = randomBytes(4).toString('hex');
const NAME = new RegExp(String.raw`^ogrserve-${HOST}-(\d+)-(\w+)-\w+$`);
let made = 0;

/** A new name for a temporary folder, which tells the process that it belongs to. */
export function ownFolderName(): string {
  return `ogrserve-${HOST}-${process.pid}-${RUN}-${(made++).toString(36)}`;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

export function removeFolder(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 2 });
}

/** Removes the temporary folders of processes that have ended. */
export function sweepFolders(parent: string): void {
  for (const name of existsSync(parent) ? readdirSync(parent) : []) {
    const [, pid, run] = NAME.exec(name) ?? [];
    // A restarted container gives out the same process ids again.
    const isLeft = Number(pid) === process.pid ? run !== RUN : pid !== undefined && !isRunning(Number(pid));
    try {
      if (isLeft) removeFolder(join(parent, name));
    } catch {
      // It is another user's.
    }
  }
}

/** Runs `work` in a temporary folder, which is swept up later if this process is killed first. */
export async function inTemporaryFolder<Result>(work: (folder: string) => Promise<Result> | Result): Promise<Result> {
  const folder = join(tmpdir(), ownFolderName());
  mkdirSync(folder, { mode: 0o700 });
  try {
    return await work(folder);
  } finally {
    removeFolder(folder);
  }
}
