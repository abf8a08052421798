// Makes one answer of a driver's files: the primary file alone, a multipart body, or a zip.
import { randomBytes } from 'node:crypto';
import { attachment } from '../../shared/attachment.js';
import type { OutputFormat } from '../../shared/query/format.js';
import { chunksOf } from '../file-bytes.js';
import { type FileContent, type OutputFile, sizeOf } from './output-file.js';
import { zipped } from './zip.js';

/** An answer's headers and body. */
export interface Package {
  readonly contentType: string;
  readonly filename?: string;
  /** Absent where it is known only at the end, as for a zip. */
  readonly length?: number;
  /** Each chunk is valid only until the next is asked for. */
  readonly chunks: AsyncIterable<Buffer> | Iterable<Buffer>;
}

const CHUNK_SIZE = 256 * 1024;

function totalSize(contents: readonly FileContent[]): number {
  return contents.map(sizeOf).reduce((sum, size) => sum + size, 0);
}

function* concatenated(contents: readonly FileContent[]): Iterable<Buffer> {
  for (const content of contents) {
    if (typeof content === 'string') yield* chunksOf(content, CHUNK_SIZE);
    else yield content;
  }
}

function simplePackage({ content }: OutputFile, { mimeType, filename }: OutputFormat): Package {
  return { contentType: mimeType, filename, length: sizeOf(content), chunks: concatenated([content]) };
}

function multipartPackage(files: readonly OutputFile[]): Package {
  const boundary = randomBytes(18).toString('hex');
  const contents: FileContent[] = [];
  for (const { name, content } of files) {
    const headers = [
      `Content-Disposition: ${attachment(name)}`,
      'Content-Type: application/binary',
      'Content-Transfer-Encoding: binary',
    ];
    const head = Buffer.from(`--${boundary}\r\n${headers.join('\r\n')}\r\n\r\n`);
    contents.push(head, content, Buffer.from('\r\n'));
  }
  contents.push(Buffer.from(`--${boundary}--\r\n`));
  return {
    contentType: `multipart/mixed; boundary=${boundary}`,
    length: totalSize(contents),
    chunks: concatenated(contents),
  };
}

function zipPackage(files: readonly OutputFile[], { filename }: OutputFormat): Package {
  return {
    contentType: 'application/zip',
    filename: /\.zip$/i.test(filename) ? filename : `${filename}.zip`,
    chunks: zipped(files),
  };
}

/** The files in the format's FORM. The first is the primary one. */
export function packageFiles(files: readonly OutputFile[], format: OutputFormat): Package {
  switch (format.form) {
    case 'simple':
      return simplePackage(files[0], format);
    case 'multipart':
      return multipartPackage(files);
    case 'zip':
      return zipPackage(files, format);
  }
}
