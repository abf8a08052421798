// Gives a file a second name.
import { copyFileSync, linkSync } from 'node:fs';

/** Not a symbolic link, which SQLite follows to look for journals beside the original. */
export function linkOrCopy(source: string, target: string): void {
  try {
    linkSync(source, target);
  } catch {
    // Some file systems have no hard links.
    copyFileSync(source, target);
  }
}
