// Writes a `.prj` again.
import { isUtf8 } from 'node:buffer';
import { writeFileSync } from 'node:fs';
import { headOf } from '../../../file-bytes.js';
import type { Findings } from './findings.js';
import { MAX_DEFINITION_LENGTH } from './wkt-tree.js';

/** ArcInfo's older form has a keyword and its value on each line, then numbers, which a comment may follow. */
const ARC_INFO = /^ ?Projection[ \t]+\w/im;

function arcInfoLines(text: string): string {
  const lines = text.split(/\r\n?|\n/).map((line) => line.split('/*')[0].replace(/[^\w .+-]/g, ' '));
  return lines.join('\n');
}

/** Writes nothing if the file holds no CRS that can be taken. */
export function rewritePrj(source: string, target: string, findings: Findings): void {
  const bytes = headOf(source, MAX_DEFINITION_LENGTH);
  const text = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1').trim();
  const isArcInfo = !text.includes('[') && ARC_INFO.test(text);
  // GDAL joins the lines of WKT, even where one ends inside a word.
  const definition = isArcInfo ? arcInfoLines(text) : findings.wkt(text.replace(/[\r\n]/g, ''), source);
  if (definition !== undefined) writeFileSync(target, definition);
}
