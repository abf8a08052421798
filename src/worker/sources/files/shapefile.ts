import { readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { sourceFault } from '../../../shared/errors.js';
import type { FileSpec } from '../../../shared/query/source.js';
import { codePage } from './code-page.js';
import type { CopyContext } from './copy.js';
import { chunksOf, headOf } from '../../file-bytes.js';
import { stage, type Staged, watchedSidecar } from './sidecars.js';

/** No mark, and the one that writers put on anything. */
const VAGUE_LANGUAGE_BYTES = [0, 0x57];

/** Writers cut long values in the middle of a character, so a few broken ones do not count against UTF-8. */
function looksLikeUtf8(dbf: string, headerSize: number, recordSize: number): boolean {
  let [whole, broken] = [0, 0];
  for (const chunk of chunksOf(dbf, recordSize * 1024, headerSize)) {
    for (const [character] of chunk.toString().matchAll(/[^\0-\x7f]/g)) {
      if (character === '\ufffd') broken++;
      else whole++;
    }
  }
  return broken * 4 <= whole;
}

function encodingOf(spec: FileSpec, dbf: string, cpg: string | undefined, copy: CopyContext): string | undefined {
  const head = headOf(dbf, 32);
  const [headerSize, recordSize] = head.length < 32 ? [32, 1] : [head.readUInt16LE(8), head.readUInt16LE(10) || 1];
  if (head.length < 32 || statSync(dbf).size < headerSize + head.readUInt32LE(4) * recordSize) {
    throw sourceFault(`${dbf} is cut short`);
  }
  const stated = spec.encoding ?? spec.openOptions.ENCODING;
  if (stated) return codePage(stated, 'ENCODING');
  const marked = cpg && readFileSync(cpg, 'utf8').trim();
  if (marked && codePage(marked, cpg) !== 'UTF-8') return codePage(marked, cpg);
  if (!marked && !VAGUE_LANGUAGE_BYTES.includes(head[29])) return undefined;
  if (looksLikeUtf8(dbf, headerSize, recordSize)) return 'UTF-8';
  if (marked || head[29] === 0) {
    copy.warn(`${basename(dbf)} is not UTF-8, so it is read as Windows-1252; set ENCODING if that is wrong`);
  }
  return 'CP1252';
}

/** Checks that a Shapefile is whole, and presents it to GDAL with tidy names, an index and a known encoding. */
export function stageShapefile(spec: FileSpec, copy: CopyContext): Staged {
  const [shp, shx, dbf, prj, cpg] = ['.shp', '.shx', '.dbf', '.prj', '.cpg'].map((extension) =>
    watchedSidecar(spec.path, extension, copy),
  );
  for (const file of [shp, shx]) {
    const head = file && headOf(file, 100);
    if (head && (head.length < 100 || statSync(file).size < head.readUInt32BE(24) * 2))
      throw sourceFault(`${file} is cut short`);
  }
  if (!dbf) throw sourceFault(`${spec.path} lacks its .dbf, which holds the attributes`);
  if (shp && !prj && !spec.crs) copy.warn(`${basename(shp)} has no .prj; set the layer's PROJECTION`);
  const encoding = encodingOf(spec, dbf, cpg, copy);
  if (shx && headOf(dbf, 8).readUInt32LE(4) !== (headOf(shx, 28).readUInt32BE(24) * 2 - 100) / 8) {
    throw sourceFault(`${shp} and its .dbf hold different numbers of features`);
  }
  const files = [shp, shx, dbf, prj].filter((file) => file !== undefined);
  return {
    path: stage(shp ?? dbf, files, copy),
    config: { SHAPE_RESTORE_SHX: shx ? 'NO' : 'YES', ...(encoding && { SHAPE_ENCODING: encoding }) },
  };
}
