// Gives a FlatGeobuf its features with no geometry. GDAL 3.6 drops them in silence, so they are written with a
// stand-in geometry, which this file then removes.
//
// The file is its magic bytes, a header, and the features. The header and each feature are a 32-bit size followed by a
// FlatBuffer. A FlatBuffer starts with the offset of its table, and the table with the distance back to its vtable,
// which has a 16-bit slot for each field. A slot of 0 says that the field is absent.
import { closeSync, openSync, readSync, writeSync } from 'node:fs';
import type { OutputFile } from '../../packaging/output-file.js';

const MAGIC_SIZE = 8;
const SIZE_PREFIX = 4;
/** A vtable starts with two 16-bit sizes, and the geometry is a feature's first field. */
const GEOMETRY_SLOT_OFFSET = 4;

/** A file in memory or on disk, to be changed in place. */
interface EditableFile {
  readInt32(at: number): number;
  clearSlot(at: number): void;
  close(): void;
}

function inMemory(bytes: Buffer): EditableFile {
  return {
    readInt32: (at) => bytes.readInt32LE(at),
    clearSlot: (at) => bytes.writeUInt16LE(0, at),
    close() {},
  };
}

function onDisk(path: string): EditableFile {
  const descriptor = openSync(path, 'r+');
  const word = Buffer.alloc(4);
  const emptySlot = Buffer.alloc(2);
  return {
    readInt32(at) {
      readSync(descriptor, word, 0, word.length, at);
      return word.readInt32LE();
    },
    clearSlot: (at) => writeSync(descriptor, emptySlot, 0, emptySlot.length, at),
    close: () => closeSync(descriptor),
  };
}

/** Where the header or feature that begins at `start` ends. */
function endOf(file: EditableFile, start: number): number {
  return start + SIZE_PREFIX + file.readInt32(start);
}

function clearGeometry(file: EditableFile, featureStart: number): void {
  const flatBuffer = featureStart + SIZE_PREFIX;
  const table = flatBuffer + file.readInt32(flatBuffer);
  const vtable = table - file.readInt32(table);
  file.clearSlot(vtable + GEOMETRY_SLOT_OFFSET);
}

/** Removes the geometries of some features. The file has no index, so the ascending `positions` count them in order. */
export function clearGeometries({ content }: OutputFile, positions: readonly number[]): void {
  const file = typeof content === 'string' ? onDisk(content) : inMemory(content);
  try {
    let featureStart = endOf(file, MAGIC_SIZE);
    let featureIndex = 0;
    for (const position of positions) {
      for (; featureIndex < position; featureIndex++) featureStart = endOf(file, featureStart);
      clearGeometry(file, featureStart);
    }
  } finally {
    file.close();
  }
}
