// Reads files without holding them whole in memory.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

const DEFAULT_CHUNK_SIZE = 1024 * 1024;

/** A file's bytes from `start` on. The chunks share one buffer, so each is valid only until the next is asked for. */
export function* chunksOf(path: string, size = DEFAULT_CHUNK_SIZE, start = 0): Generator<Buffer> {
  const file = openSync(path, 'r');
  try {
    const buffer = Buffer.allocUnsafe(Math.min(size, fstatSync(file).size));
    let position = start;
    while (true) {
      const bytesRead = readSync(file, buffer, 0, buffer.length, position);
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
      position += bytesRead;
    }
  } finally {
    closeSync(file);
  }
}

/** The first `size` bytes of a file, or all of a shorter one. */
export function headOf(path: string, size: number): Buffer {
  // Destructuring ends the generator, which closes the file.
  const [head = Buffer.alloc(0)] = chunksOf(path, size);
  return head;
}
