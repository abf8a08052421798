// Reads a multipart upload within the server's limits.
import { isAscii } from 'node:buffer';
import { mkdirSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import busboy from 'busboy';
import { invalidParameter, limitExceeded, missingParameter, ServiceError } from '../../../shared/errors.js';
import { withResolvers } from '../../../shared/resolvers.js';
import { cannotStore } from '../../../shared/storage-failure.js';
import type { Settings } from '../../settings/settings.js';
import { Blocks } from './blocks.js';
import type { Fields } from './conversion.js';
import type { FieldMemory } from './field-memory.js';
import { cutShort, Parts } from './parts.js';

/** A boundary has at most 70 characters. The search for a far longer one can be made slow. */
const MAX_CONTENT_TYPE_LENGTH = 256;
/** A field is decoded in one step, which is many times slower for text that is not ASCII. */
const MAX_NON_ASCII_BYTES = 6_000_000;

function notMultipart(message = 'Send multipart/form-data, with one or more parts named file.'): ServiceError {
  return new ServiceError({ status: 415, code: 'InvalidRequest', message });
}

function tooLarge({ maxUploadSize }: Settings): ServiceError {
  return limitExceeded('max-upload-size', `The upload is larger than ${maxUploadSize} bytes.`, 413);
}

function tooManyParts({ maxUploadParts }: Settings): ServiceError {
  return limitExceeded('max-upload-parts', `The upload has more than ${maxUploadParts} parts.`, 413);
}

function tooSlow({ uploadTimeout }: Settings): ServiceError {
  return limitExceeded('upload-timeout', `The upload took more than ${uploadTimeout} seconds.`, 408);
}

function parserFor({ headers }: IncomingMessage, { maxUploadParts, maxBodySize }: Settings): busboy.Busboy {
  const contentType = headers['content-type'] ?? '';
  if (!/^multipart\/form-data/i.test(contentType)) throw notMultipart();
  if (contentType.length > MAX_CONTENT_TYPE_LENGTH) {
    throw notMultipart(`The Content-Type, with its boundary, has more than ${MAX_CONTENT_TYPE_LENGTH} characters.`);
  }
  // busboy reports its limit of parts on reaching it, not on passing it.
  const limits = { parts: maxUploadParts + 1, fieldSize: maxBodySize };
  try {
    return busboy({ headers, defParamCharset: 'utf8', limits });
  } catch {
    // The Content-Type is malformed, or names no boundary.
    throw notMultipart();
  }
}

/** One upload while it arrives. */
class Reception {
  private readonly outcome = withResolvers<unknown>();
  private readonly blocks = new Blocks();
  private readonly parts: Parts;
  private received = 0;
  private nonAsciiBytes = 0;
  private isRefused = false;
  /** The file that began last, and whether the parser has yet to come to its end. */
  private file?: { isOpen: boolean };

  constructor(
    private readonly parser: busboy.Busboy,
    folder: string,
    private readonly settings: Settings,
    private readonly memory: FieldMemory,
  ) {
    this.parts = new Parts(folder, settings.maxBodySize, (error) => this.refuse(error));
    parser.on('file', (name, content, { filename }) => this.addFile(name, content, filename));
    parser.on('field', (name, value, { valueTruncated }) => this.parts.addField(name, value, valueTruncated));
    parser.on('partsLimit', () => this.refuse(tooManyParts(settings)));
    parser.on('error', () => this.refuse(cutShort()));
    parser.on('close', () => Promise.all(this.parts.writes).then(this.outcome.resolve));
    parser.on('drain', () => this.blocks.resume());
  }

  /** Resolves when the last file is on disk, and rejects at the first thing that goes wrong. */
  async read(request: IncomingMessage): Promise<Parts> {
    const { blocks, parser, parts, settings } = this;
    const timer = setTimeout(() => this.refuse(tooSlow(settings)), settings.uploadTimeout * 1000);
    request.on('close', () => {
      if (!request.readableEnded) this.refuse(cutShort());
    });
    if (request.destroyed) this.refuse(cutShort());
    blocks.on('data', (block: Buffer) => this.guarded(() => this.parse(block)));
    blocks.on('end', () => this.guarded(() => parser.end()));
    request.pipe(blocks);
    try {
      await this.outcome.promise;
      return parts;
    } catch (error) {
      request.unpipe(blocks);
      blocks.destroy();
      parser.destroy(error as Error);
      // The caller removes the folder, so nothing may still be writing there.
      await Promise.all(parts.writes);
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  private refuse(error: Error): void {
    this.isRefused = true;
    this.outcome.reject(error);
  }

  /** Nothing else would catch what a stream's listener throws. */
  private guarded(step: () => void): void {
    try {
      if (!this.isRefused) step();
    } catch (error) {
      this.refuse(error instanceof ServiceError ? error : cutShort());
    }
  }

  private parse(block: Buffer): void {
    // A chunked upload states no length, so the bytes are counted as they come.
    this.received += block.length;
    if (this.received > this.settings.maxUploadSize) throw tooLarge(this.settings);
    if (!this.parser.write(block)) this.blocks.pause();
    // busboy shows no field before its end, so all that is not part of a file is taken for one.
    if (!this.file?.isOpen) this.countAsField(block);
  }

  private countAsField(block: Buffer): void {
    this.memory.add(block.length);
    if (!isAscii(block)) this.nonAsciiBytes += block.length;
    if (this.nonAsciiBytes <= MAX_NON_ASCII_BYTES) return;
    throw invalidParameter(
      'filter',
      `The fields have more than ${MAX_NON_ASCII_BYTES} bytes of text that is not ASCII.`,
    );
  }

  private addFile(name: string | undefined, content: Readable, filename: string | undefined): void {
    const file = { isOpen: true };
    this.file = file;
    content.once('end', () => {
      file.isOpen = false;
    });
    this.parts.addFile(name, content, filename);
  }
}

/** Streams the files of an upload into `folder`, and gives its fields. The caller releases `memory` when it is done. */
export async function receiveUpload(
  request: IncomingMessage,
  folder: string,
  settings: Settings,
  memory: FieldMemory,
): Promise<Fields> {
  if (Number(request.headers['content-length']) > settings.maxUploadSize) throw tooLarge(settings);
  const parser = parserFor(request, settings);
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw cannotStore(error);
  }
  const { writes, fields } = await new Reception(parser, folder, settings, memory).read(request);
  if (writes.length === 0) throw missingParameter('file');
  return fields;
}
