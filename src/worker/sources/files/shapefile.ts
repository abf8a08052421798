// Finds the parts of a Shapefile, checks that they are whole, and settles their encoding.
import { readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { sourceFault } from '../../../shared/errors.js';
import type { FileSpec } from '../../../shared/query/source.js';
import { chunksOf, headOf } from '../../file-bytes.js';
import { codePage, guessedEncodingWarning } from './code-page.js';
import type { CopyContext } from './copy.js';
import { isVirtual } from './file-kind.js';
import { sidecar, stage, type Staged, watchedSidecar } from './sidecars.js';

/** A `.shp` and a `.shx` start with the same header. */
const SHAPE_HEADER_BYTES = 100;
const SHX_RECORD_BYTES = 8;
const DBF_FIXED_HEADER_BYTES = 32;
const NO_LANGUAGE = 0;
/** Writers put this language byte on anything, so it does not tell the encoding. */
const DEFAULT_LANGUAGE = 0x57;

interface Dbf {
  readonly path: string;
  readonly recordCount: number;
  readonly headerSize: number;
  readonly recordSize: number;
  /** The byte that names a code page. */
  readonly language: number;
}

/** The file that a path means, since DATA may leave out a Shapefile's extension. */
export function mainFile(path: string): string {
  if (isVirtual(path) || statSync(path, { throwIfNoEntry: false })?.isFile()) return path;
  return sidecar(`${path}.shp`, '.shp') ?? path;
}

/** The size in bytes that the header of a `.shp` or a `.shx` states. Throws if the file is shorter. */
function checkedSize(path: string): number {
  const header = headOf(path, SHAPE_HEADER_BYTES);
  if (header.length < SHAPE_HEADER_BYTES) throw sourceFault(`${path} is cut short`);
  // The header counts in words of two bytes.
  const statedSize = header.readUInt32BE(24) * 2;
  if (statSync(path).size < statedSize) throw sourceFault(`${path} is cut short`);
  return statedSize;
}

/** What the header of a `.dbf` says. Throws if the file is shorter than that. */
function checkedDbf(path: string): Dbf {
  const header = headOf(path, DBF_FIXED_HEADER_BYTES);
  if (header.length < DBF_FIXED_HEADER_BYTES) throw sourceFault(`${path} is cut short`);
  const recordCount = header.readUInt32LE(4);
  const headerSize = header.readUInt16LE(8);
  const recordSize = header.readUInt16LE(10) || 1;
  if (statSync(path).size < headerSize + recordCount * recordSize) throw sourceFault(`${path} is cut short`);
  return { path, recordCount, headerSize, recordSize, language: header[29] };
}

/** Writers cut long values in the middle of a character, so a few broken ones do not count against UTF-8. */
function looksLikeUtf8({ path, headerSize, recordSize }: Dbf): boolean {
  let whole = 0;
  let broken = 0;
  for (const chunk of chunksOf(path, recordSize * 1024, headerSize)) {
    for (const [character] of chunk.toString().matchAll(/[^\0-\x7f]/g)) {
      if (character === '\ufffd') broken++;
      else whole++;
    }
  }
  return broken * 4 <= whole;
}

/** Undefined if there is no `.cpg`, or it is empty. */
function codePageOfCpg(cpg: string | undefined): string | undefined {
  if (!cpg) return undefined;
  const name = readFileSync(cpg, 'utf8').trim();
  return name ? codePage(name, cpg) : undefined;
}

/** Undefined where the language byte tells the encoding, which GDAL reads for itself. */
function encodingOf(spec: FileSpec, dbf: Dbf, cpg: string | undefined, copy: CopyContext): string | undefined {
  const stated = spec.encoding ?? spec.openOptions.ENCODING;
  if (stated) return codePage(stated, 'ENCODING');

  // A `.cpg` that says UTF-8 is believed only if the bytes fit.
  const marked = codePageOfCpg(cpg);
  if (marked && marked !== 'UTF-8') return marked;
  if (!marked && dbf.language !== NO_LANGUAGE && dbf.language !== DEFAULT_LANGUAGE) return undefined;
  if (looksLikeUtf8(dbf)) return 'UTF-8';
  if (marked || dbf.language === NO_LANGUAGE) copy.warn(guessedEncodingWarning(dbf.path));
  return 'CP1252';
}

/** Checks that a Shapefile is whole, and presents it to GDAL with tidy names, an index and a known encoding. */
export function stageShapefile(spec: FileSpec, copy: CopyContext): Staged {
  const shp = watchedSidecar(spec.path, '.shp', copy);
  const shx = watchedSidecar(spec.path, '.shx', copy);
  const dbfPath = watchedSidecar(spec.path, '.dbf', copy);
  const prj = watchedSidecar(spec.path, '.prj', copy);
  const cpg = watchedSidecar(spec.path, '.cpg', copy);

  if (shp) checkedSize(shp);
  const shapeCount = shx ? (checkedSize(shx) - SHAPE_HEADER_BYTES) / SHX_RECORD_BYTES : undefined;
  if (!dbfPath) throw sourceFault(`${spec.path} lacks its .dbf, which holds the attributes`);
  if (shp && !prj && !spec.crs) copy.warn(`${basename(shp)} has no .prj; set the layer's PROJECTION`);
  const dbf = checkedDbf(dbfPath);
  const encoding = encodingOf(spec, dbf, cpg, copy);
  if (shapeCount !== undefined && shapeCount !== dbf.recordCount) {
    throw sourceFault(`${shp} and its .dbf hold different numbers of features`);
  }

  const config: Record<string, string> = { SHAPE_RESTORE_SHX: shx ? 'NO' : 'YES' };
  if (encoding) config.SHAPE_ENCODING = encoding;
  const parts = [shp, shx, dbfPath, prj].filter((part) => part !== undefined);
  return { path: stage(shp ?? dbfPath, parts, copy.folder), config };
}
