import { createWriteStream, mkdirSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import busboy from 'busboy';
import { invalidParameter, limitExceeded, missingParameter, ServiceError } from '../../../shared/errors.js';
import { safeFileName } from '../../../shared/names.js';
import { EXPORT_OPTION_NAMES, isCreationOption } from '../../catalog/export-options.js';
import { quoted } from '../../filter/nodes.js';
import type { Settings } from '../../settings/settings.js';
import { CONVERSION_FIELDS, type Fields } from './conversion.js';

const KNOWN = new Set([
  ...Object.keys(CONVERSION_FIELDS),
  'layer',
  'encoding',
  'preview',
  ...EXPORT_OPTION_NAMES.map((name) => name.toLowerCase()),
]);

function parserFor(request: IncomingMessage, { maxUploadParts, maxBodySize }: Settings): busboy.Busboy {
  try {
    if (!/^multipart\/form-data/i.test(request.headers['content-type'] ?? '')) throw new Error('another type');
    return busboy({
      headers: request.headers,
      defParamCharset: 'utf8',
      limits: { parts: maxUploadParts + 1, fieldSize: maxBodySize },
    });
  } catch {
    throw new ServiceError({
      status: 415,
      code: 'InvalidRequest',
      message: 'Send multipart/form-data, with one or more parts named file.',
    });
  }
}

/** Streams the files of an upload into `folder`, and gives its fields. */
export async function receiveUpload(request: IncomingMessage, folder: string, settings: Settings): Promise<Fields> {
  const { maxUploadSize, maxUploadParts, maxBodySize, uploadTimeout } = settings;
  const tooLarge = limitExceeded('max-upload-size', `The upload is larger than ${maxUploadSize} bytes.`, 413);
  if (Number(request.headers['content-length']) > maxUploadSize) throw tooLarge;
  const parser = parserFor(request, settings);
  const fields = new Map<string, string>();
  const writes: Promise<void>[] = [];
  let timer: NodeJS.Timeout | undefined;
  let [received, fieldBytes] = [0, 0];
  mkdirSync(folder, { recursive: true, mode: 0o700 });

  try {
    await new Promise((resolve, reject) => {
      const cut = (): void =>
        reject(invalidParameter('file', 'The upload is cut short, or is not valid multipart/form-data.'));
      timer = setTimeout(
        () => reject(limitExceeded('upload-timeout', `The upload took more than ${uploadTimeout} seconds.`, 408)),
        uploadTimeout * 1000,
      );
      parser.on('file', (part, stream, { filename }) => {
        stream.on('error', cut);
        if (part.replace('[]', '') !== 'file')
          return reject(invalidParameter(part, `Files go in parts named file, not ${quoted(part)}.`));
        // A browser sends an empty part for no choice, and macOS its hidden files with a dropped folder.
        if (!filename || filename.startsWith('.')) return void stream.resume();
        const file = createWriteStream(join(folder, safeFileName(filename)), { flags: 'wx' });
        const fail = (error: NodeJS.ErrnoException): void =>
          error.code === 'EEXIST'
            ? reject(invalidParameter('file', `Two files are named ${quoted(filename)}.`))
            : error.syscall
              ? reject(error)
              : cut();
        writes.push(pipeline(stream, file).catch(fail));
      });
      parser.on('field', (name, value) => {
        const key = name?.toLowerCase() ?? '';
        if ((fieldBytes += value.length) >= maxBodySize)
          reject(limitExceeded('max-body-size', 'The fields are too large.', 413));
        else if (KNOWN.has(key) || isCreationOption(key)) fields.set(key, value);
        else
          reject(
            invalidParameter(
              key,
              key === 'file' ? 'The part file needs a file name.' : `The field ${quoted(key)} is unknown.`,
            ),
          );
      });
      parser.on('partsLimit', () =>
        reject(limitExceeded('max-upload-parts', `The upload has more than ${maxUploadParts} parts.`, 413)),
      );
      parser.on('error', cut).on('close', () => Promise.all(writes).then(resolve));
      request.on('data', (chunk: Buffer) => (received += chunk.length) > maxUploadSize && reject(tooLarge));
      request.on('close', () => request.complete || cut()).pipe(parser);
    });
  } catch (error) {
    request.unpipe(parser);
    parser.destroy(error as Error);
    await Promise.all(writes);
    throw error;
  } finally {
    clearTimeout(timer);
  }
  if (writes.length === 0) throw missingParameter('file');
  return fields;
}
