// Finds and reads the files that a connection's settings name.
import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { sourceFault } from '../../../../shared/errors.js';

const ABSENT = ['ENOENT', 'ENOTDIR'];

/** Undefined if the process has no home, as in a container that runs under any user id. */
export function inHome(name: string): string | undefined {
  try {
    const home = homedir();
    return home === '' ? undefined : join(home, name);
  } catch {
    return undefined;
  }
}

/** Undefined if there is no such file. Errors call it `what`. */
export function readIfPresent(path: string | undefined, what: string): Buffer | undefined {
  if (path === undefined) return undefined;
  try {
    return readFileSync(path);
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (ABSENT.includes(code)) return undefined;
    throw sourceFault(`${what} ${path} cannot be read: ${code}`);
  }
}
