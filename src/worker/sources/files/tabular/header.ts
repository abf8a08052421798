// Finds the header of a table of text, below any title, and names the columns after it.
import { basename } from 'node:path';
import { sourceFault } from '../../../../shared/errors.js';
import { uniqueNamer } from '../../../../shared/names.js';
import type { FileSpec } from '../../../../shared/query/source.js';
import { GEOMETRY_COLUMN, KEY } from '../../geopackage/writer.js';
import type { CopyContext } from '../copy.js';
import { commonest, filledCount, usedWidth } from './grid.js';

const NUMBER = /^\s*[-+]?[\d.,]+\s*$/;
/** A title of several cells is known by a header that follows within this many rows. */
const TITLE_LOOKAHEAD = 5;

export interface Header {
  /** Its place among the file's rows, from 0. */
  readonly index: number;
  /** Its cells, trimmed. */
  readonly cells: readonly string[];
  /** The names of the columns: none is empty, and no two are alike. */
  readonly names: readonly string[];
  /** Whether a space follows each separator, so that spaces around the cells below are no part of their text. */
  readonly isPadded: boolean;
}

/** The index of the first row that is no title, or -1. A title is narrower than the table. */
function guessHeaderIndex(sample: readonly string[][]): number {
  const rows = sample.filter((row) => filledCount(row) > 0);
  const width = Math.max(...rows.map(usedWidth));
  const usualLength = commonest(rows.map((row) => row.length));

  function looksLikeHeader(row: string[]): boolean {
    return usedWidth(row) === width && !row.some((cell) => NUMBER.test(cell));
  }

  function isTitle(row: string[], i: number): boolean {
    if (usedWidth(row) === width) return false;
    const filled = filledCount(row);
    if (filled === 1) return true;
    const isNarrow = row.length < usualLength || filled * 2 <= width;
    const following = rows.slice(i + 1, i + 1 + TITLE_LOOKAHEAD);
    return isNarrow && following.some(looksLikeHeader);
  }

  const header = rows.find((row, i) => !isTitle(row, i));
  return header ? sample.indexOf(header) : -1;
}

function columnNames(cells: readonly string[]): string[] {
  const uniqueName = uniqueNamer([KEY, GEOMETRY_COLUMN]);
  return cells.map((cell, i) => {
    const name = cell.replace(/\s+/g, ' ').replaceAll('\0', '');
    return uniqueName(name || `field_${i + 1}`);
  });
}

/** The row that HEADER_ROW names, or else the one that looks like the header. `sample` holds the first rows. */
export function findHeader(sample: readonly string[][], spec: FileSpec, copy: CopyContext): Header {
  const stated = spec.openOptions.HEADER_ROW;
  const index = stated ? Number(stated) - 1 : guessHeaderIndex(sample);
  const row = sample[index];
  if (!row) throw sourceFault(`${spec.path} has no header row`);

  const skipsText = sample.slice(0, index).some((above) => filledCount(above) > 0);
  if (skipsText && !stated) {
    const file = basename(spec.path);
    copy.warn(`${file}: row ${index + 1} is taken as the header; set HEADER_ROW in CONNECTIONOPTIONS if that is wrong`);
  }
  const cells = row.map((cell) => cell.trim());
  const isPadded = row.length > 1 && row.slice(1).every((cell) => cell.startsWith(' '));
  return { index, cells, names: columnNames(cells), isPadded };
}
