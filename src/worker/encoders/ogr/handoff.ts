// Carries rows to GDAL as a GeoPackage. Going through gdal-async's features would round 64-bit integers, drop
// milliseconds, and take several times as long.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { ownFolderName } from '../../../shared/scratch.js';
import type { RunContext } from '../../selection/run-context.js';
import { GeoPackageWriter, OWN_LAYOUT } from '../../sources/geopackage/writer.js';
import { MemoryFile } from './memory-file.js';

/** Up to this many rows are handed over in memory. */
const MEMORY_ROWS = 2000;
/** The file is written and read once, in order, so large pages save calls to the system. */
const PAGE_SIZE = 32_768;

/** The arguments that have ogr2ogr copy a hand-off into another. Rows are numbered anew, since one may become several. */
export const PLAIN_COPY = [...OWN_LAYOUT, '-unsetFid', '-lco', 'SPATIAL_INDEX=NO'];

/** A GeoPackage of rows for GDAL to read. It is removed when its request ends. */
export class Handoff {
  readonly writer: GeoPackageWriter;
  /** Where GDAL finds it, after `finish`. */
  readonly path: string;
  readonly isInMemory: boolean;

  constructor(
    rowCount: number,
    private readonly context: RunContext,
  ) {
    this.isInMemory = rowCount <= MEMORY_ROWS;
    const folder = this.isInMemory ? '/vsimem' : context.scratchFolder();
    this.path = join(folder, `${ownFolderName()}.gpkg`);
    this.writer = this.isInMemory ? new GeoPackageWriter() : new GeoPackageWriter(this.path, PAGE_SIZE);
    context.defer(() => this.writer.close());
  }

  /** Makes the file ready for GDAL, and gives its size. */
  finish(): number {
    if (!this.isInMemory) {
      this.writer.commit();
      return statSync(this.path).size;
    }
    const file = new MemoryFile(this.path, this.writer.serialize());
    this.context.defer(() => file.release());
    return file.bytes.length;
  }
}
