import { closeSync, existsSync, fstatSync, mkdtempSync, openSync, readdirSync, readSync, symlinkSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { withoutExtension } from '../../../shared/names.js';
import type { CopyJob } from './copy.js';

/** The file beside `path` with the same name and this extension, in any letter case. */
export function sidecar(path: string, extension: string): string | undefined {
  const wanted = withoutExtension(basename(path)) + extension;
  if (existsSync(join(dirname(path), wanted))) return join(dirname(path), wanted);
  const names = existsSync(dirname(path)) ? readdirSync(dirname(path)) : [];
  const found = names.find((name) => name.toLowerCase() === wanted.toLowerCase());
  return found && join(dirname(path), found);
}

/** As `sidecar`, and watched, also while it is missing. */
export function watchedSidecar(path: string, extension: string, job: CopyJob): string | undefined {
  const found = sidecar(path, extension);
  const stem = join(dirname(path), withoutExtension(basename(path)));
  for (const file of found ? [found] : [stem + extension, stem + extension.toUpperCase()]) job.watch(file);
  return found;
}

/** Links to a file and its sidecars in a folder of ours, where a driver may write the index that it wants. */
export function stage(path: string, sidecars: readonly string[], job: CopyJob): string {
  const stem = join(mkdtempSync(join(job.folder, 'staged')), withoutExtension(basename(path)));
  for (const file of new Set([path, ...sidecars])) symlinkSync(file, stem + extname(file).toLowerCase());
  return stem + extname(path).toLowerCase();
}

/** A file's bytes from `start` on. Each chunk is valid until the next. */
export function* chunksOf(path: string, size = 1 << 20, start = 0): Generator<Buffer> {
  const file = openSync(path, 'r');
  try {
    const buffer = Buffer.allocUnsafe(Math.min(size, fstatSync(file).size));
    for (let at = start, read; (read = readSync(file, buffer, 0, buffer.length, at)) > 0; at += read)
      yield buffer.subarray(0, read);
  } finally {
    closeSync(file);
  }
}

export function headOf(path: string, size: number): Buffer {
  const [head = Buffer.alloc(0)] = chunksOf(path, size);
  return head;
}
