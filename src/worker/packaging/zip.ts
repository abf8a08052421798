// Streams finished files as a zip archive.
import { createReadStream, readFileSync, type ReadStream } from 'node:fs';
import { type FileContent, type OutputFile, sizeOf } from './output-file.js';

/** A file on disk up to this size is read whole. It is also the most that deflating gives at a time. */
const CHUNK_SIZE = 256 * 1024;
/** Each chunk that is read goes to another thread and back twice, so archiver's own 64 KB are slow. */
const READ_SIZE = 1024 * 1024;
/** A file up to this size is stored as it is: deflating it costs more time than its bytes do. */
const STORED_SIZE = 1024;

/** Loaded with the first zip, since many workers never write one. */
let archiver: typeof import('archiver') | undefined;

/** The bytes of a zip of these files, in their order. */
export async function* zipped(files: readonly OutputFile[]): AsyncIterable<Buffer> {
  archiver ??= await import('archiver');
  const waiting = files.map((file) => ({ ...file, size: sizeOf(file.content) }));
  const largest = Math.max(STORED_SIZE, ...waiting.map(({ size }) => size));
  // Each file gets a buffer of this size, and large ones for small files would set off full garbage collections.
  const chunkSize = Math.min(CHUNK_SIZE, largest);
  // Level 1 takes half the time of the default for 4% more bytes, and more memory saves another tenth.
  const archive = new archiver.ZipArchive({ zlib: { level: 1, memLevel: 9, chunkSize } });
  let openStream: ReadStream | undefined;

  function fail(error: Error): void {
    archive.destroy(error);
  }

  function sourceOf(content: FileContent, size: number): Buffer | ReadStream {
    if (typeof content !== 'string') return content;
    if (size <= CHUNK_SIZE) return readFileSync(content);
    openStream = createReadStream(content, { highWaterMark: READ_SIZE });
    openStream.on('error', fail);
    return openStream;
  }

  // Files are added one at a time, since archiver starts to read a stream as soon as it has it.
  function addNext(): void {
    const file = waiting.shift();
    if (!file) {
      archive.finalize().catch(fail);
      return;
    }
    try {
      archive.append(sourceOf(file.content, file.size), { name: file.name, store: file.size <= STORED_SIZE });
    } catch (error) {
      fail(error as Error);
    }
  }

  archive.on('warning', fail);
  archive.on('entry', addNext);
  addNext();
  try {
    yield* archive;
  } finally {
    archive.off('entry', addNext);
    archive.abort();
    openStream?.destroy();
  }
}
