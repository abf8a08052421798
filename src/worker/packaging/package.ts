import { randomBytes } from 'node:crypto';
import { createReadStream, readFileSync, type ReadStream } from 'node:fs';
import { attachment } from '../../shared/attachment.js';
import { type OutputFile, sizeOf } from './output-file.js';
import type { OutputFormat } from '../../shared/query/format.js';
import { chunksOf } from '../file-bytes.js';

/** An answer's headers and body. Each chunk is valid until the next. */
export interface Package {
  readonly contentType: string;
  readonly filename?: string;
  readonly length?: number;
  readonly chunks: AsyncIterable<Buffer> | Iterable<Buffer>;
}

const CHUNK_SIZE = 256 * 1024;
/** Each chunk for a zip goes to another thread and back twice, so archiver's own 64 KB are slow. */
const ZIP_READ_SIZE = 1024 * 1024;
/** Deflating a file this small costs more time than its bytes do. */
const STORED_SIZE = 1024;

let archiver: typeof import('archiver') | undefined;

function joined(contents: readonly OutputFile['content'][]): Pick<Package, 'length' | 'chunks'> {
  function* chunks(): Iterable<Buffer> {
    for (const content of contents) yield* typeof content === 'string' ? chunksOf(content, CHUNK_SIZE) : [content];
  }
  return { length: contents.reduce((sum: number, content) => sum + sizeOf(content), 0), chunks: chunks() };
}

function multipart(files: readonly OutputFile[]): Package {
  const boundary = randomBytes(18).toString('hex');
  const parts = files.flatMap(({ name, content }) => {
    const headers = [
      `Content-Disposition: ${attachment(name)}`,
      'Content-Type: application/binary',
      'Content-Transfer-Encoding: binary',
    ];
    return [Buffer.from(`--${boundary}\r\n${headers.join('\r\n')}\r\n\r\n`), content, Buffer.from('\r\n')];
  });
  return {
    contentType: `multipart/mixed; boundary=${boundary}`,
    ...joined([...parts, Buffer.from(`--${boundary}--\r\n`)]),
  };
}

async function* zipped(files: readonly OutputFile[]): AsyncIterable<Buffer> {
  archiver ??= await import('archiver');
  const sizes = files.map(({ content }) => sizeOf(content));
  // Each file gets a buffer of this size, and large ones for small files would set off full garbage collections.
  const chunkSize = Math.min(CHUNK_SIZE, Math.max(STORED_SIZE, ...sizes));
  // Level 1 takes half the time of the default for 4% more bytes, and more memory saves another tenth.
  const archive = new archiver.ZipArchive({ zlib: { level: 1, memLevel: 9, chunkSize } });
  const fail = (error: Error): void => void archive.destroy(error);
  let reading: ReadStream | undefined;
  let added = 0;
  // One at a time, since archiver starts to read a stream as soon as it has it.
  function addNext(): void {
    if (added === files.length) return void archive.finalize().catch(fail);
    const [{ name, content }, size] = [files[added], sizes[added++]];
    const entry = { name, store: size <= STORED_SIZE };
    try {
      if (typeof content !== 'string') archive.append(content, entry);
      else if (size <= CHUNK_SIZE) archive.append(readFileSync(content), entry);
      else
        archive.append(
          (reading = createReadStream(content, { highWaterMark: ZIP_READ_SIZE }).on('error', fail)),
          entry,
        );
    } catch (error) {
      fail(error as Error);
    }
  }
  archive.on('warning', fail).on('entry', addNext);
  addNext();
  try {
    yield* archive;
  } finally {
    archive.off('entry', addNext).abort();
    reading?.destroy();
  }
}

/** The files in the format's FORM. The first is the primary one. */
export function packageFiles(files: readonly OutputFile[], { form, mimeType, filename }: OutputFormat): Package {
  if (form === 'simple') return { contentType: mimeType, filename, ...joined([files[0].content]) };
  if (form === 'multipart') return multipart(files);
  return {
    contentType: 'application/zip',
    filename: /\.zip$/i.test(filename) ? filename : `${filename}.zip`,
    chunks: zipped(files),
  };
}
