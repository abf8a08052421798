import { existsSync, mkdtempSync, readdirSync, symlinkSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { withoutExtension } from '../../../shared/names.js';
import type { CopyContext } from './copy.js';

/** A stand-in for the user's file, and the configuration to read it with. */
export interface Staged {
  readonly path: string;
  readonly config: Readonly<Record<string, string>>;
}

/** The file beside `path` with the same name and this extension, in any letter case. */
export function sidecar(path: string, extension: string): string | undefined {
  const wanted = withoutExtension(basename(path)) + extension;
  if (existsSync(join(dirname(path), wanted))) return join(dirname(path), wanted);
  const names = existsSync(dirname(path)) ? readdirSync(dirname(path)) : [];
  const found = names.find((name) => name.toLowerCase() === wanted.toLowerCase());
  return found && join(dirname(path), found);
}

/** As `sidecar`, and watched, also while it is missing. */
export function watchedSidecar(path: string, extension: string, copy: CopyContext): string | undefined {
  const found = sidecar(path, extension);
  const stem = join(dirname(path), withoutExtension(basename(path)));
  for (const file of found ? [found] : [stem + extension, stem + extension.toUpperCase()]) copy.watch(file);
  return found;
}

/** Links to a file and its sidecars in a folder of ours, where a driver may write the index that it wants. */
export function stage(path: string, sidecars: readonly string[], copy: CopyContext): string {
  const stem = join(mkdtempSync(join(copy.folder, 'staged')), withoutExtension(basename(path)));
  for (const file of new Set([path, ...sidecars])) symlinkSync(file, stem + extname(file).toLowerCase());
  return stem + extname(path).toLowerCase();
}
