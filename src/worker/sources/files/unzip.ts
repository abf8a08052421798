// Unpacks a zip that may come from a stranger: inside one folder, and within limits.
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
import { isStorageFailure } from '../../../shared/storage-failure.js';
import { isLitter } from './file-kind.js';

/** A folder or litter counts as this share of a file: a zip may have many of them, but not without end. */
const SKIPPED_MEMBER_COST = 0.1;

const openZip = promisify<string, yauzl.Options, yauzl.ZipFile>(yauzl.open);

/** Handles one member of a zip. `open` gives its unpacked bytes. */
type Visitor = (entry: yauzl.Entry, open: () => Promise<Readable>) => Promise<void>;

/** What the zips of one upload may still unpack. */
export class UnpackBudget {
  private members = 0;
  private bytes = 0;

  constructor(private readonly limits: UnpackLimits) {}

  /** Throws once a limit is passed. */
  spend(members: number, bytes: number): void {
    const { maxUploadParts, maxUnpackedSize } = this.limits;
    this.members += members;
    this.bytes += bytes;
    if (this.members > maxUploadParts) {
      throw limitExceeded('max-upload-parts', `The upload holds more than ${maxUploadParts} files.`, 413);
    }
    if (this.bytes > maxUnpackedSize) {
      throw limitExceeded('max-unpacked-size', `The upload unpacks to more than ${maxUnpackedSize} bytes.`, 413);
    }
  }
}

export function memberName(entry: yauzl.Entry): string {
  // Without `decodeStrings` the name is a Buffer, which yauzl's types do not say.
  const bytes = entry.fileName as unknown as Buffer;
  // macOS writes UTF-8 names without saying so.
  const encoding = isUtf8(bytes) ? 'utf8' : 'cp437';
  return iconv.decode(bytes, encoding).replaceAll('\\', '/');
}

/** Where a member goes below the folder; undefined for a folder or litter. */
function memberPath(entry: yauzl.Entry, zipPath: string): string | undefined {
  const name = memberName(entry);
  const parts = name.split('/').filter((part) => part !== '.');
  if (name.startsWith('/') || parts.includes('..')) {
    throw sourceFault(`${zipPath} has a member whose name leaves the archive`);
  }
  if (name.endsWith('/') || parts.some(isLitter)) return undefined;
  return join(...parts.map(safeFileName));
}

/** Visits the members of an open zip, one after the other. */
function visitMembers(zip: yauzl.ZipFile, visit: Visitor): Promise<void> {
  const openMember = promisify<yauzl.Entry, Readable>(zip.openReadStream.bind(zip));
  return new Promise((resolve, reject) => {
    zip.on('error', reject);
    zip.on('end', resolve);
    zip.on('entry', (entry: yauzl.Entry) => {
      const visited = visit(entry, () => openMember(entry));
      visited.then(() => zip.readEntry(), reject);
    });
    zip.readEntry();
  });
}

export async function eachMember(path: string, visit: Visitor): Promise<void> {
  let zip: yauzl.ZipFile | undefined;
  try {
    zip = await openZip(path, { lazyEntries: true, decodeStrings: false, autoClose: false });
    await visitMembers(zip, visit);
  } catch (error) {
    if (error instanceof ServiceError || isStorageFailure(error)) throw error;
    throw sourceFault(`${path} cannot be unzipped: ${(error as Error).message}`);
  } finally {
    zip?.close();
  }
}

/** Writes a file that must not exist yet, and gives the CRC-32 of its bytes. */
async function writeNewFile(path: string, content: Readable): Promise<number> {
  let checksum = 0;
  async function* summed(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    for await (const chunk of chunks) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
  }
  await pipeline(content, summed, createWriteStream(path, { flags: 'wx' }));
  return checksum;
}

/** Every member becomes a plain file. The zip reader holds each to the size that it declares. */
export function unzip(path: string, folder: string, budget?: UnpackBudget): Promise<void> {
  return eachMember(path, async (entry, open) => {
    const member = memberPath(entry, path);
    if (member === undefined) {
      budget?.spend(SKIPPED_MEMBER_COST, 0);
      return;
    }
    budget?.spend(1, entry.uncompressedSize);
    const target = join(folder, member);
    mkdirSync(dirname(target), { recursive: true });
    const checksum = await writeNewFile(target, await open());
    if (checksum !== entry.crc32) throw sourceFault(`${basename(member)} in ${path} is damaged`);
  });
}
