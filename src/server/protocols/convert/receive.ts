// Reads a multipart upload within the server's limits: its files go to disk, and its fields to memory.
import { createWriteStream, mkdirSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import busboy from 'busboy';
import { invalidParameter, limitExceeded, missingParameter, ServiceError } from '../../../shared/errors.js';
import { safeFileName } from '../../../shared/names.js';
import { EXPORT_OPTION_NAMES, isCreationOption } from '../../catalog/export-options.js';
import { quoted } from '../../filter/nodes.js';
import type { Settings } from '../../settings/settings.js';
import { CONVERSION_FIELDS, type Fields } from './conversion.js';

const KNOWN_FIELDS = new Set([
  ...Object.keys(CONVERSION_FIELDS),
  'layer',
  'encoding',
  'preview',
  ...EXPORT_OPTION_NAMES.map((name) => name.toLowerCase()),
]);

function notMultipart(): ServiceError {
  const message = 'Send multipart/form-data, with one or more parts named file.';
  return new ServiceError({ status: 415, code: 'InvalidRequest', message });
}

function cutShort(): ServiceError {
  return invalidParameter('file', 'The upload is cut short, or is not valid multipart/form-data.');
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

/** Why a file could not be stored. A failed system call is the server's fault; any other error came from the client. */
function storageFailure(error: NodeJS.ErrnoException, filename: string): Error {
  if (error.code === 'EEXIST') return invalidParameter('file', `Two files are named ${quoted(filename)}.`);
  return error.syscall ? error : cutShort();
}

function parserFor({ headers }: IncomingMessage, { maxUploadParts, maxBodySize }: Settings): busboy.Busboy {
  if (!/^multipart\/form-data/i.test(headers['content-type'] ?? '')) throw notMultipart();
  // busboy reports its limit of parts on reaching it, not on passing it.
  const limits = { parts: maxUploadParts + 1, fieldSize: maxBodySize };
  try {
    return busboy({ headers, defParamCharset: 'utf8', limits });
  } catch {
    // The Content-Type is malformed, or names no boundary.
    throw notMultipart();
  }
}

type Refuse = (error: Error) => void;

/** The parts of one upload, as far as they have arrived. */
class Parts {
  readonly fields = new Map<string, string>();
  /** One for each file. None of them rejects: a failure goes to `refuse`. */
  readonly writes: Promise<void>[] = [];
  private fieldsLength = 0;

  constructor(
    private readonly folder: string,
    private readonly maxFieldsLength: number,
  ) {}

  addFile(partName: string, content: Readable, filename: string | undefined, refuse: Refuse): void {
    content.on('error', () => refuse(cutShort()));
    if (partName.replace('[]', '') !== 'file') {
      refuse(invalidParameter(partName, `Files go in parts named file, not ${quoted(partName)}.`));
      return;
    }
    // A browser sends an empty part if no file was chosen, and macOS sends its hidden files with a dropped folder.
    if (!filename || filename.startsWith('.')) {
      content.resume();
      return;
    }
    const file = createWriteStream(join(this.folder, safeFileName(filename)), { flags: 'wx' });
    const write = pipeline(content, file).catch((error) => refuse(storageFailure(error, filename)));
    this.writes.push(write);
  }

  addField(partName: string | undefined, value: string, refuse: Refuse): void {
    const name = partName?.toLowerCase() ?? '';
    this.fieldsLength += value.length;
    if (this.fieldsLength >= this.maxFieldsLength) {
      refuse(limitExceeded('max-body-size', 'The fields are too large.', 413));
    } else if (KNOWN_FIELDS.has(name) || isCreationOption(name)) {
      this.fields.set(name, value);
    } else if (name === 'file') {
      refuse(invalidParameter(name, 'The part file needs a file name.'));
    } else {
      refuse(invalidParameter(name, `The field ${quoted(name)} is unknown.`));
    }
  }
}

/** Resolves when the last file is on disk, and rejects at the first thing that goes wrong. */
function readParts(
  request: IncomingMessage,
  parser: busboy.Busboy,
  parts: Parts,
  settings: Settings,
): Promise<unknown> {
  let timer: NodeJS.Timeout | undefined;
  const reading = new Promise((resolve, reject) => {
    timer = setTimeout(() => reject(tooSlow(settings)), settings.uploadTimeout * 1000);

    parser.on('file', (name, content, { filename }) => parts.addFile(name, content, filename, reject));
    parser.on('field', (name, value) => parts.addField(name, value, reject));
    parser.on('partsLimit', () => reject(tooManyParts(settings)));
    parser.on('error', () => reject(cutShort()));
    parser.on('close', () => Promise.all(parts.writes).then(resolve));

    // A chunked upload states no length, so the bytes are counted as they come.
    let received = 0;
    const overflow = tooLarge(settings);
    request.on('data', (chunk: Buffer) => {
      received += chunk.length;
      if (received > settings.maxUploadSize) reject(overflow);
    });
    request.on('close', () => {
      if (!request.complete) reject(cutShort());
    });
    request.pipe(parser);
  });
  return reading.finally(() => clearTimeout(timer));
}

/** Streams the files of an upload into `folder`, and gives its fields. */
export async function receiveUpload(request: IncomingMessage, folder: string, settings: Settings): Promise<Fields> {
  if (Number(request.headers['content-length']) > settings.maxUploadSize) throw tooLarge(settings);
  const parser = parserFor(request, settings);
  const parts = new Parts(folder, settings.maxBodySize);
  mkdirSync(folder, { recursive: true, mode: 0o700 });

  try {
    await readParts(request, parser, parts, settings);
  } catch (error) {
    request.unpipe(parser);
    parser.destroy(error as Error);
    // The caller removes the folder, so nothing may still be writing there.
    await Promise.all(parts.writes);
    throw error;
  }
  if (parts.writes.length === 0) throw missingParameter('file');
  return parts.fields;
}
