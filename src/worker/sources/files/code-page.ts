// The names and marks by which a file tells its encoding.
import { basename } from 'node:path';
import iconv from 'iconv-lite';
import { sourceFault } from '../../../shared/errors.js';

const UTF8 = /^(UTF-?8|65001)$/;
const ISO_8859 = /^(?:ISO)?[-_ ]?8859[-_ ]?(\d+)$/;
const NUMBERED = /^(?:ANSI|OEM|CP|WINDOWS|WIN)?[-_ ]?(\d+)$/;

function gdalSpelling(name: string): string {
  if (UTF8.test(name)) return 'UTF-8';
  const part = ISO_8859.exec(name)?.[1];
  if (part) return `ISO-8859-${part}`;
  const number = NUMBERED.exec(name)?.[1];
  if (number) return `CP${number}`;
  return name;
}

/** A code page as a `.cpg` or an ENCODING spells it, in the spelling that GDAL takes. An error names `where`. */
export function codePage(name: string, where: string): string {
  const withoutMark = name.replace(/^\ufeff/, '');
  const tidied = withoutMark.trim().toUpperCase();
  const spelling = gdalSpelling(tidied);
  if (!iconv.encodingExists(spelling)) {
    throw sourceFault(`the encoding "${tidied.slice(0, 40)}" of ${where} is unknown; set ENCODING`);
  }
  return spelling;
}

/** The warning for a file whose encoding had to be guessed. */
export function guessedEncodingWarning(path: string): string {
  return `${basename(path)} is not UTF-8, so it is read as Windows-1252; set ENCODING if that is wrong`;
}

/** Whether bytes start with the byte-order mark of UTF-16, in either order. */
export function hasUtf16Mark(head: Buffer): boolean {
  const mark = head.toString('hex', 0, 2);
  return mark === 'fffe' || mark === 'feff';
}
