import { gdal } from '../../gdal.js';

/** A file in /vsimem/. GDAL reads the buffer in place, so this keeps it from being collected until `release`. */
export class MemoryFile {
  constructor(
    readonly path: string,
    readonly bytes: Buffer,
  ) {
    gdal.vsimem.set(bytes, path);
  }

  release(): void {
    gdal.vsimem.release(this.path);
  }
}
