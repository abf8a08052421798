import { closeSync, openSync, readSync, writeSync } from 'node:fs';
import type { OutputFile } from '../../packaging/output-file.js';

const MAGIC_SIZE = 8;

/**
 * GDAL 3.6 drops a feature with no geometry from a FlatGeobuf, in silence. So such features are written with a
 * stand-in, which this removes: it clears the geometry's slot in each one's FlatBuffers table. The file has no index,
 * so `positions`, which ascend, count its features in order.
 */
export function clearGeometries({ content }: OutputFile, positions: readonly number[]): void {
  const file = typeof content === 'string' ? openSync(content, 'r+') : -1;
  const word = Buffer.alloc(4);
  const read = (at: number): number =>
    typeof content === 'string' ? (readSync(file, word, 0, 4, at), word.readInt32LE()) : content.readInt32LE(at);
  try {
    let [start, feature] = [MAGIC_SIZE + 4 + read(MAGIC_SIZE), 0];
    for (const position of positions) {
      for (; feature < position; feature++) start += 4 + read(start);
      const table = start + 4 + read(start + 4);
      const slot = table - read(table) + 4;
      if (typeof content === 'string') writeSync(file, Buffer.alloc(2), 0, 2, slot);
      else content.writeUInt16LE(0, slot);
    }
  } finally {
    if (file >= 0) closeSync(file);
  }
}
