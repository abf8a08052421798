import { mkdtempSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gdal } from '../../gdal.js';
import { ownFolderName } from '../../../shared/scratch.js';
import type { OutputFile } from '../../packaging/output-file.js';
import type { RunContext } from '../../selection/select.js';

/** A folder that belongs to one request, for a driver to write into. */
export interface OutputFolder {
  readonly path: string;
  files(): OutputFile[];
}

export function diskFolder(context: RunContext): OutputFolder {
  const path = mkdtempSync(join(context.scratchFolder(), 'out'));
  const files = (): OutputFile[] =>
    (readdirSync(path, { recursive: true }) as string[])
      .map((name) => ({ name, content: join(path, name) }))
      .filter(({ content }) => statSync(content).isFile());
  return { path, files };
}

/** The paths below a folder of /vsimem/, each folder after its content. */
export function memoryEntries(folder: string): { path: string; isFolder: boolean; size: number }[] {
  let names: string[];
  try {
    names = gdal.fs.readDir(folder);
  } catch {
    // It throws on an empty folder.
    return [];
  }
  return names.flatMap((name) => {
    const path = `${folder}/${name}`;
    const { mode, size } = gdal.fs.stat(path);
    const isFolder = (mode & 0o170000) === 0o040000;
    return [...(isFolder ? memoryEntries(path) : []), { path, isFolder, size }];
  });
}

/** gdal-async has no mkdir or rmdir for /vsimem/, but the CSV driver makes and removes folders. */
export function memoryFolder(context: RunContext): OutputFolder {
  const path = `/vsimem/${ownFolderName()}`;
  const driver = gdal.drivers.get('CSV');
  driver.create(path).close();
  context.defer(() => driver.deleteDataset(path));
  const files = (): OutputFile[] =>
    memoryEntries(path)
      .filter(({ isFolder }) => !isFolder)
      .map((file) => ({
        name: file.path.slice(path.length + 1),
        content: file.size > 0 ? gdal.vsimem.release(file.path) : Buffer.alloc(0),
      }));
  return { path, files };
}
