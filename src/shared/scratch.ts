// Temporary folders. Each is named after its process, so that those of a killed process can be found and removed.
import { createHash, randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** A folder from another container or machine counts as left behind once nothing in it has changed for this long. */
const QUIET_MS = 86_400_000;

/** Tells apart the places in which a process id means the same. Containers may have the same host name. */
function processSpace(): string {
  try {
    const boot = fs.readFileSync('/proc/sys/kernel/random/boot_id', 'utf8');
    return `${hostname()} ${boot} ${fs.readlinkSync('/proc/self/ns/pid')}`;
  } catch {
    return hostname();
  }
}

const SPACE = createHash('sha256').update(processSpace()).digest('hex').slice(0, 10);
// A restarted container gives out the same process ids again.
const RUN = randomBytes(4).toString('hex');
const NAME = /^ogrserve-([\da-f]{6,10})-(\d+)-([\da-f]{8})-\w+$/;
let foldersNamed = 0;

/** A new name for a temporary folder, which tells the process that it belongs to. */
export function ownFolderName(): string {
  const serial = foldersNamed.toString(36);
  foldersNamed++;
  return `ogrserve-${SPACE}-${process.pid}-${RUN}-${serial}`;
}

/** Whether some process got this name from `ownFolderName`. */
export function isProcessFolder(name: string): boolean {
  return NAME.test(name);
}

/** Makes a folder and those above it, unless it is there. Node's `recursive` never returns for a path in /proc. */
export function makeFolder(path: string, mode?: number): void {
  if (fs.existsSync(path)) return;
  if (dirname(path) !== path) makeFolder(dirname(path), mode);
  try {
    fs.mkdirSync(path, { mode });
  } catch (error) {
    // Another process was quicker.
    if (!fs.existsSync(path)) throw error;
  }
}

/** Makes a temp folder again if it was removed. If that fails, so will whatever needs the folder, and say why. */
export function restoreFolder(path: string): void {
  try {
    makeFolder(path);
  } catch {
    // Most work needs no temporary file.
  }
}

export function removeFolder(path: string): void {
  fs.rmSync(path, { recursive: true, force: true, maxRetries: 2 });
}

/** The time by the clock that dates a folder's files. Machines that share the folder agree on no other. */
export function timeIn(folder: string): number {
  const probe = join(folder, ownFolderName());
  try {
    fs.writeFileSync(probe, '', { flag: 'wx' });
    return fs.statSync(probe).mtimeMs;
  } finally {
    fs.rmSync(probe, { force: true });
  }
}

/** When a file, or a folder or anything in it, was last changed. */
export function lastChangeIn(path: string): number {
  const stats = fs.lstatSync(path);
  const names = stats.isDirectory() ? fs.readdirSync(path) : [];
  return names.reduce((latest, name) => Math.max(latest, lastChangeIn(join(path, name))), stats.mtimeMs);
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

function isLeftBehind(parent: string, name: string, quietMs: number): boolean {
  const match = NAME.exec(name);
  if (!match) return false;
  const [, space, pid, run] = match;
  if (space !== SPACE) return timeIn(parent) - lastChangeIn(join(parent, name)) > quietMs;
  return Number(pid) === process.pid ? run !== RUN : !isRunning(Number(pid));
}

/** The names in a folder; none if it is gone or may not be listed. */
export function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder);
  } catch {
    return [];
  }
}

/** Removes the temporary folders of processes that have ended. */
export function sweepFolders(parent: string, quietMs: number = QUIET_MS): void {
  for (const name of namesIn(parent)) {
    try {
      if (isLeftBehind(parent, name, quietMs)) removeFolder(join(parent, name));
    } catch {
      // It is another user's, or its owner is changing it.
    }
  }
}

/** Runs `work` in a temporary folder, which is swept up later if this process is killed first. */
export async function inTemporaryFolder<Result>(work: (folder: string) => Promise<Result> | Result): Promise<Result> {
  const folder = join(tmpdir(), ownFolderName());
  makeFolder(tmpdir());
  fs.mkdirSync(folder, { mode: 0o700 });
  try {
    return await work(folder);
  } finally {
    removeFolder(folder);
  }
}
