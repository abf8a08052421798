import { statSync } from 'node:fs';

function stampFile(path: string): string {
  try {
    const { ino, size, mtimeNs } = statSync(path, { bigint: true });
    // SQLite makes an empty log beside a database that it merely reads.
    if (size === 0n && path.endsWith('-wal')) return 'absent';
    return `${ino}:${size}:${mtimeNs}`;
  } catch {
    return 'absent';
  }
}

/** Text that changes when any of the files is written, replaced, created or removed. */
export function stampFiles(paths: readonly string[]): string {
  return paths.map(stampFile).join(' ');
}
