// Writes an XLSX or an ODS again, as a new zip of the XML parts that GDAL reads.
import { createWriteStream, mkdirSync } from 'node:fs';
import { join, posix } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { ZipArchive } from 'archiver';
import { removeFolder } from '../../../../shared/scratch.js';
import { eachMember, memberName, type UnpackBudget } from '../unzip.js';
import { rewriteXml, type XmlRules } from './xml.js';

/** In the order in which GDAL expects them at the start of the zip. */
const FIXED_PARTS = ['[Content_Types].xml', 'xl/_rels/workbook.xml.rels', 'content.xml', 'settings.xml'];
/** The workbook, its sheets, strings and styles. No step of the path can lead upwards. */
const XLSX_PART = /^xl\/(?:[\w -]+\/)*[\w -][\w .-]*\.xml$/;
/** Drawings and the like hold no cells. */
const NO_CELLS = /^xl\/(?:drawings|charts|theme|externalLinks|pivotCache|pivotTables|media)\//;

function isReadPart(name: string): boolean {
  return FIXED_PARTS.includes(name) || (XLSX_PART.test(name) && !NO_CELLS.test(name));
}

/** GDAL opens what the relationships of a workbook lead to, so they may lead only to its own parts. */
const RELATIONSHIPS: XmlRules = {
  attribute(name, value) {
    if (name !== 'Target') return value;
    const part = posix.resolve('/xl', value).slice(1);
    return XLSX_PART.test(part) ? posix.relative('xl', part) : undefined;
  },
};

/** The driver for a zip that is a workbook; undefined for any other. Its members count against the budget. */
export async function workbookDriver(path: string, budget: UnpackBudget): Promise<'XLSX' | 'ODS' | undefined> {
  let driver: 'XLSX' | 'ODS' | undefined;
  await eachMember(path, async (entry) => {
    budget.spend(0, entry.uncompressedSize);
    const name = memberName(entry);
    if (name === 'xl/workbook.xml') driver = 'XLSX';
    if (name === 'content.xml') driver ??= 'ODS';
  });
  return driver;
}

async function writeZip(target: string, files: ReadonlyMap<string, string>): Promise<void> {
  const archive = new ZipArchive({ zlib: { level: 1 }, statConcurrency: 1 });
  const names = new Set([...FIXED_PARTS, ...files.keys()]);
  for (const name of names) {
    const file = files.get(name);
    if (file) archive.file(file, { name });
  }
  await Promise.all([pipeline(archive, createWriteStream(target, { flags: 'wx' })), archive.finalize()]);
}

export async function rewriteWorkbook(source: string, target: string): Promise<void> {
  const folder = `${target}.parts`;
  mkdirSync(folder);
  const files = new Map<string, string>();
  await eachMember(source, async (entry, open) => {
    const name = memberName(entry);
    if (!isReadPart(name) || files.has(name) || entry.uncompressedSize === 0) return;
    const unpacked = join(folder, 'unpacked');
    const rewritten = join(folder, String(files.size));
    await pipeline(await open(), createWriteStream(unpacked));
    rewriteXml(unpacked, rewritten, name.endsWith('.rels') ? RELATIONSHIPS : {}, `${name} in ${source}`);
    files.set(name, rewritten);
  });
  await writeZip(target, files);
  removeFolder(folder);
}
