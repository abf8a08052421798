// Finds the encoding of a CSV or one of its kin.
import { sourceFault } from '../../../../shared/errors.js';
import type { FileSpec } from '../../../../shared/query/source.js';
import { chunksOf } from '../../../file-bytes.js';
import { codePage, guessedEncodingWarning, hasUtf16Mark } from '../code-page.js';
import type { CopyContext } from '../copy.js';

/** Zero bytes are looked for among this many at the start. */
const START_BYTES = 400;

function isUtf8File(path: string): boolean {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  try {
    for (const chunk of chunksOf(path)) decoder.decode(chunk, { stream: true });
    decoder.decode();
    return true;
  } catch {
    return false;
  }
}

/** In UTF-16, every other byte of ASCII text is zero. Which of the two tells the byte order. */
function unmarkedUtf16(start: Buffer): string | undefined {
  const evenZeros = start.filter((byte, i) => byte === 0 && i % 2 === 0).length;
  const oddZeros = start.filter((byte, i) => byte === 0 && i % 2 === 1).length;
  if (evenZeros > 4 * oddZeros + 2) return 'utf-16be';
  if (oddZeros > 4 * evenZeros + 2) return 'utf-16le';
  return undefined;
}

/** `head` is the start of the file. A byte-order mark outranks the setting, since it is never there by mistake. */
export function encodingOf({ path, encoding }: FileSpec, head: Buffer, copy: CopyContext): string {
  if (hasUtf16Mark(head)) return 'utf-16';
  const hasUtf8Mark = head.toString('hex', 0, 3) === 'efbbbf';
  if (hasUtf8Mark) return 'utf-8';
  if (encoding) return codePage(encoding, 'ENCODING');

  const start = head.subarray(0, START_BYTES);
  const utf16 = unmarkedUtf16(start);
  if (utf16) return utf16;
  if (start.includes(0)) throw sourceFault(`${path} is not text`);
  if (isUtf8File(path)) return 'utf-8';
  copy.warn(guessedEncodingWarning(path));
  return 'windows-1252';
}
