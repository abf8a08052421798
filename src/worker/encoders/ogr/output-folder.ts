// A folder that belongs to one request, on disk or in /vsimem/, for a driver to write into.
import { constants, mkdtempSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { ownFolderName } from '../../../shared/scratch.js';
import { gdal } from '../../gdal.js';
import type { OutputFile } from '../../packaging/output-file.js';
import type { RunContext } from '../../selection/run-context.js';

export interface OutputFolder {
  readonly path: string;
  /** The files below it. Those in memory are taken out of it, so it gives them only once. */
  files(): OutputFile[];
}

interface MemoryEntry {
  readonly path: string;
  readonly isFolder: boolean;
  readonly size: number;
}

/** The folder goes when the request ends. */
export function outputFolder(isInMemory: boolean, context: RunContext): OutputFolder {
  return isInMemory ? memoryFolder(context) : diskFolder(context);
}

function diskFolder(context: RunContext): OutputFolder {
  const path = mkdtempSync(join(context.scratchFolder(), 'out'));
  function files(): OutputFile[] {
    const names = readdirSync(path, { recursive: true, encoding: 'utf8' });
    const entries = names.map((name) => ({ name, content: join(path, name) }));
    return entries.filter(({ content }) => statSync(content).isFile());
  }
  return { path, files };
}

function memoryFolder(context: RunContext): OutputFolder {
  const path = `/vsimem/${ownFolderName()}`;
  // gdal-async has no mkdir or rmdir for /vsimem/, but the CSV driver makes and removes folders.
  const driver = gdal.drivers.get('CSV');
  driver.create(path).close();
  context.defer(() => driver.deleteDataset(path));
  function files(): OutputFile[] {
    const entries = memoryEntries(path).filter(({ isFolder }) => !isFolder);
    return entries.map((entry) => ({
      name: entry.path.slice(path.length + 1),
      content: entry.size > 0 ? gdal.vsimem.release(entry.path) : Buffer.alloc(0),
    }));
  }
  return { path, files };
}

function namesInMemoryFolder(folder: string): string[] {
  try {
    return gdal.fs.readDir(folder);
  } catch {
    // It throws on an empty folder.
    return [];
  }
}

/** All that is below a folder of /vsimem/, each folder after its content. */
export function memoryEntries(folder: string): MemoryEntry[] {
  return namesInMemoryFolder(folder).flatMap((name) => {
    const path = `${folder}/${name}`;
    const { mode, size } = gdal.fs.stat(path);
    const isFolder = (mode & constants.S_IFMT) === constants.S_IFDIR;
    const content = isFolder ? memoryEntries(path) : [];
    return [...content, { path, isFolder, size }];
  });
}
