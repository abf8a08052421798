import { isUtf8 } from 'node:buffer';
import { createWriteStream, mkdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import iconv from 'iconv-lite';
import yauzl from 'yauzl';
import { limitExceeded, ServiceError, sourceFault } from '../../../shared/errors.js';
import { safeFileName } from '../../../shared/names.js';
import type { UnpackLimits } from '../../../shared/pool/calls.js';

/** What the zips of one upload may still unpack. */
export class UnpackBudget {
  private members = 0;
  private bytes = 0;

  constructor(private readonly limits: UnpackLimits) {}

  spend(members: number, bytes: number): void {
    const { maxUploadParts, maxUnpackedSize } = this.limits;
    if ((this.members += members) > maxUploadParts) {
      throw limitExceeded('max-upload-parts', `The upload holds more than ${maxUploadParts} files.`, 413);
    }
    if ((this.bytes += bytes) > maxUnpackedSize) {
      throw limitExceeded('max-unpacked-size', `The upload unpacks to more than ${maxUnpackedSize} bytes.`, 413);
    }
  }
}

export function isLitter(name: string): boolean {
  return name.startsWith('.') || /^(__MACOSX|Thumbs\.db|desktop\.ini)$/i.test(name);
}

/** Where a member goes below the folder; undefined for a folder or litter. */
function memberPath(entry: yauzl.Entry, zip: string): string | undefined {
  const bytes = entry.fileName as unknown as Buffer;
  // macOS writes UTF-8 names without saying so.
  const name = iconv.decode(bytes, isUtf8(bytes) ? 'utf8' : 'cp437').replaceAll('\\', '/');
  const parts = name.split('/').filter((part) => part !== '.');
  if (name.startsWith('/') || parts.includes('..'))
    throw sourceFault(`${zip} has a member whose name leaves the archive`);
  return name.endsWith('/') || parts.some(isLitter) ? undefined : join(...parts.map(safeFileName));
}

async function eachMember(
  path: string,
  visit: (entry: yauzl.Entry, open: () => Promise<Readable>) => Promise<void>,
): Promise<void> {
  let zip: yauzl.ZipFile | undefined;
  try {
    const options = { lazyEntries: true, decodeStrings: false, autoClose: false };
    const opened = (zip = await promisify<string, yauzl.Options, yauzl.ZipFile>(yauzl.open)(path, options));
    const open = promisify<yauzl.Entry, Readable>(opened.openReadStream.bind(opened));
    await new Promise((resolve, reject) => {
      opened.on('error', reject).on('end', resolve);
      opened.on('entry', (entry: yauzl.Entry) =>
        visit(entry, () => open(entry)).then(() => opened.readEntry(), reject),
      );
      opened.readEntry();
    });
  } catch (error) {
    if (error instanceof ServiceError) throw error;
    throw sourceFault(`${path} cannot be unzipped: ${(error as Error).message}`);
  } finally {
    zip?.close();
  }
}

/** Counts a zipped document, such as a spreadsheet, against the budget. */
export function measureZip(path: string, budget: UnpackBudget): Promise<void> {
  return eachMember(path, async (entry) => budget.spend(0, entry.uncompressedSize));
}

/** Every member becomes a plain file. The zip reader holds each to the size that it declares. */
export function unzip(path: string, folder: string, budget?: UnpackBudget): Promise<void> {
  return eachMember(path, async (entry, open) => {
    const member = memberPath(entry, path);
    budget?.spend(member === undefined ? 0.1 : 1, member === undefined ? 0 : entry.uncompressedSize);
    if (member === undefined) return;
    mkdirSync(dirname(join(folder, member)), { recursive: true });
    let checksum = 0;
    async function* summed(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
      for await (const chunk of chunks) {
        checksum = crc32(chunk, checksum);
        yield chunk;
      }
    }
    await pipeline(await open(), summed, createWriteStream(join(folder, member), { flags: 'wx' }));
    if (checksum !== entry.crc32) throw sourceFault(`${basename(member)} in ${path} is damaged`);
  });
}
