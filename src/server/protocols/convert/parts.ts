// The parts of one upload, as far as they have arrived: its files go to disk, and its fields to memory.
import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { invalidParameter, limitExceeded, type ServiceError } from '../../../shared/errors.js';
import { safeFileName } from '../../../shared/names.js';
import { cannotStore } from '../../../shared/storage-failure.js';
import { EXPORT_OPTION_NAMES, isCreationOption } from '../../catalog/export-options.js';
import { quoted } from '../../filter/nodes.js';
import { CONVERSION_FIELDS } from './conversion.js';

const KNOWN_FIELDS = new Set([
  ...Object.keys(CONVERSION_FIELDS),
  'layer',
  'encoding',
  'preview',
  ...EXPORT_OPTION_NAMES.map((name) => name.toLowerCase()),
]);
/** These may hold geometries, so only `--max-body-size` bounds them. */
const LONG_FIELDS = ['filter', 'clipsrc'];
const MAX_FIELD_LENGTH = 65_536;
/** File systems allow no longer name. Of one that is, the end is kept, which has the extension. */
const MAX_FILE_NAME_LENGTH = 255;

export function cutShort(): ServiceError {
  return invalidParameter('file', 'The upload is cut short, or is not valid multipart/form-data.');
}

function fieldsTooLarge(): ServiceError {
  return limitExceeded('max-body-size', 'The fields are too large.', 413);
}

function unnamedPart(): ServiceError {
  return invalidParameter('file', 'A part of the upload has no name. Files go in parts named file.');
}

/** Why a file could not be stored. A failed system call is the server's fault; any other error came from the client. */
function storageFailure(error: NodeJS.ErrnoException, filename: string): Error {
  if (error.code === 'EEXIST') return invalidParameter('file', `Two files are named ${quoted(filename)}.`);
  return error.syscall ? cannotStore(error) : cutShort();
}

/** busboy's types do not say so, but a part's name may be missing, and so is the text of a field in an odd charset. */
export class Parts {
  readonly fields = new Map<string, string>();
  /** One for each file. None of them rejects: a failure goes to `refuse`. */
  readonly writes: Promise<void>[] = [];
  private fieldsLength = 0;

  constructor(
    private readonly folder: string,
    private readonly maxFieldsLength: number,
    private readonly refuse: (error: Error) => void,
  ) {}

  addFile(partName: string | undefined, content: Readable, filename = ''): void {
    content.on('error', (error) => this.refuse(storageFailure(error, filename)));
    if (partName === undefined) {
      this.refuse(unnamedPart());
    } else if (partName.replace('[]', '') !== 'file') {
      this.refuse(invalidParameter(partName, `Files go in parts named file, not ${quoted(partName)}.`));
    } else if (filename === '' || filename.startsWith('.')) {
      // A browser sends an empty part if no file was chosen, and macOS sends its hidden files with a dropped folder.
      content.resume();
    } else {
      const path = join(this.folder, safeFileName(filename.slice(-MAX_FILE_NAME_LENGTH)));
      const write = pipeline(content, createWriteStream(path, { flags: 'wx' }));
      this.writes.push(write.catch((error) => this.refuse(storageFailure(error, filename))));
    }
  }

  addField(partName: string | undefined, value: string | undefined, isTruncated: boolean): void {
    const name = partName?.toLowerCase();
    this.fieldsLength += value?.length ?? 0;
    if (isTruncated || this.fieldsLength >= this.maxFieldsLength) {
      this.refuse(fieldsTooLarge());
    } else if (name === undefined) {
      this.refuse(unnamedPart());
    } else if (name === 'file') {
      this.refuse(invalidParameter(name, 'The part file needs a file name.'));
    } else if (!KNOWN_FIELDS.has(name) && !isCreationOption(name)) {
      this.refuse(invalidParameter(name, `The field ${quoted(name)} is unknown.`));
    } else if (value === undefined) {
      this.refuse(invalidParameter(name, `The charset of the field ${quoted(name)} is unknown. Send UTF-8.`));
    } else if (value.length > MAX_FIELD_LENGTH && !LONG_FIELDS.includes(name)) {
      this.refuse(invalidParameter(name, `The field ${quoted(name)} has more than ${MAX_FIELD_LENGTH} characters.`));
    } else {
      this.fields.set(name, value);
    }
  }
}
