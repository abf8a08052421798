// The files that lie beside a dataset under the same name, such as a `.prj`.
import { existsSync, mkdtempSync, readdirSync, symlinkSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { withoutExtension } from '../../../shared/names.js';
import type { CopyContext } from './copy.js';

/** A stand-in for the user's file, and GDAL's configuration options to read it with. */
export interface Staged {
  readonly path: string;
  readonly config: Readonly<Record<string, string>>;
}

/** The file beside `path` with the same name and this extension, in any letter case. */
export function sidecar(path: string, extension: string): string | undefined {
  const folder = dirname(path);
  const wanted = withoutExtension(basename(path)) + extension;
  if (existsSync(join(folder, wanted))) return join(folder, wanted);
  if (!existsSync(folder)) return undefined;
  const found = readdirSync(folder).find((name) => name.toLowerCase() === wanted.toLowerCase());
  return found && join(folder, found);
}

/** Finds a sidecar and watches it. A missing one is watched too, since its arrival outdates the copy. */
export function watchedSidecar(path: string, extension: string, copy: CopyContext): string | undefined {
  const found = sidecar(path, extension);
  if (found) {
    copy.watch(found);
  } else {
    const stem = join(dirname(path), withoutExtension(basename(path)));
    copy.watch(stem + extension);
    copy.watch(stem + extension.toUpperCase());
  }
  return found;
}

/**
 * Links to a file and its sidecars from a new folder below `parent`, where a driver may write the index that it wants.
 * Gives the link to the file. Every link has its extension in lower case.
 */
export function stage(path: string, sidecars: readonly string[], parent: string): string {
  const folder = mkdtempSync(join(parent, 'staged'));
  const stem = join(folder, withoutExtension(basename(path)));
  const linkTo = (file: string): string => stem + extname(file).toLowerCase();
  for (const file of new Set([path, ...sidecars])) symlinkSync(file, linkTo(file));
  return linkTo(path);
}
