// Temporary folders. Each is named after its process, so that those of a killed process can be found and removed.
import { createHash, randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';

// Containers may share a folder, and one's process ids mean nothing in another.
const HOST = createHash('sha256').update(hostname()).digest('hex').slice(0, 6);
// A restarted container gives out the same process ids again.
const RUN = randomBytes(4).toString('hex');
const NAME = new RegExp(String.raw`^ogrserve-${HOST}-(\d+)-(\w+)-\w+$`);
let foldersNamed = 0;

/** A new name for a temporary folder, which tells the process that it belongs to. */
export function ownFolderName(): string {
  const serial = foldersNamed.toString(36);
  foldersNamed++;
  return `ogrserve-${HOST}-${process.pid}-${RUN}-${serial}`;
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 only asks whether the process exists.
    return process.kill(pid, 0);
  } catch (error) {
    // It exists, but is another user's.
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

export function removeFolder(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 2 });
}

function isLeftBehind(folderName: string): boolean {
  const match = NAME.exec(folderName);
  if (!match) return false;
  const [, pid, run] = match;
  return Number(pid) === process.pid ? run !== RUN : !isRunning(Number(pid));
}

/** Removes the temporary folders of processes that have ended. */
export function sweepFolders(parent: string): void {
  if (!existsSync(parent)) return;
  for (const name of readdirSync(parent).filter(isLeftBehind)) {
    try {
      removeFolder(join(parent, name));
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
