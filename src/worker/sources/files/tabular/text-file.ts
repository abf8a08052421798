import { createReadStream, readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { pipeline } from 'node:stream';
import { CsvError, type Options, parse } from 'csv-parse';
import { parse as parseAll } from 'csv-parse/sync';
import iconv from 'iconv-lite';
import { sourceFault } from '../../../../shared/errors.js';
import { crsIdOfWkt } from '../../../geometry/crs.js';
import type { FileSpec } from '../../../../shared/query/source.js';
import type { CopyContext, Original } from '../copy.js';
import { codePage } from '../code-page.js';
import { chunksOf, headOf } from '../../../file-bytes.js';
import { watchedSidecar } from '../sidecars.js';
import { commonest, copyGrid } from './table.js';

/** In the order of preference, for a tie: a comma is the likeliest to be part of a value. */
const SEPARATORS: Readonly<Record<string, string>> = { TAB: '\t', SEMICOLON: ';', PIPE: '|', COMMA: ',' };
const SAMPLE_BYTES = 1 << 18;
const PARSING: Options = {
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  max_record_size: 1 << 28,
};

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

/** A byte-order mark outranks the setting, since it is never there by mistake. */
function encodingOf({ path, encoding }: FileSpec, head: Buffer, copy: CopyContext): string {
  const mark = head.toString('hex', 0, 3);
  if (mark.startsWith('fffe') || mark.startsWith('feff')) return 'utf-16';
  if (mark === 'efbbbf') return 'utf-8';
  if (encoding) return codePage(encoding, 'ENCODING');
  const zeros = [0, 1].map((side) => head.subarray(0, 400).filter((byte, at) => byte === 0 && at % 2 === side).length);
  if (Math.max(...zeros) > 4 * Math.min(...zeros) + 2) return zeros[0] > zeros[1] ? 'utf-16be' : 'utf-16le';
  if (head.subarray(0, 400).includes(0)) throw sourceFault(`${path} is not text`);
  if (isUtf8File(path)) return 'utf-8';
  copy.warn(`${basename(path)} is not UTF-8, so it is read as Windows-1252; set ENCODING if that is wrong`);
  return 'windows-1252';
}

/** The separator that gives most rows the same number of cells. */
function guessSeparator(text: string): string {
  const scores = Object.values(SEPARATORS).map((delimiter) => {
    const options = { ...PARSING, delimiter, to: 100, skip_records_with_error: true, skip_empty_lines: true };
    const widths = (parseAll(text, options) as string[][]).map((row) => row.length);
    const usual = commonest(widths.filter((width) => width > 1));
    const isSplit = widths.filter((width) => width > 1).length * 2 > widths.length;
    return isSplit ? widths.filter((width) => width === usual).length / widths.length + usual / 1000 : 0;
  });
  return Math.max(...scores) > 0 ? Object.values(SEPARATORS)[scores.indexOf(Math.max(...scores))] : ',';
}

/** CSV and its kin, as spreadsheets and people save them. */
export function copyText(spec: FileSpec, copy: CopyContext): Promise<Original> {
  const { path } = spec;
  const head = headOf(path, SAMPLE_BYTES);
  const encoding = encodingOf(spec, head, copy);
  const text = iconv.decode(head, encoding);
  // Excel's own way to name the separator.
  const named = /^"?sep=(.)"?[\r\n]/i.exec(text)?.[1];
  const stated = spec.openOptions.SEPARATOR?.toUpperCase() ?? 'AUTO';
  const delimiter = stated === 'AUTO' ? (named ?? guessSeparator(text)) : stated === 'SPACE' ? ' ' : SEPARATORS[stated];
  if (!delimiter)
    throw sourceFault(`SEPARATOR in CONNECTIONOPTIONS must be ${Object.keys(SEPARATORS).join(', ')} or SPACE`);
  const [end] = chunksOf(path, 2, Math.max(0, statSync(path).size - 2));
  const endsInLineBreak = !end || end.includes(10) || end.includes(13);

  async function* rows(): AsyncIterable<string[]> {
    const parser = parse({
      ...PARSING,
      delimiter,
      from_line: named ? 2 : 1,
      ltrim: delimiter !== '\t' && text.includes(`${delimiter} "`),
    });
    pipeline(createReadStream(path), iconv.decodeStream(encoding), parser, () => {});
    let [count, lastWidth, narrowest] = [0, 0, Infinity];
    try {
      for await (const row of parser as AsyncIterable<string[]>) {
        if (count++ > 0 && lastWidth > 1) narrowest = Math.min(narrowest, lastWidth);
        lastWidth = row.join('').trim().replace('\x1a', '') === '' ? 0 : row.length;
        yield lastWidth === 0 ? [] : row;
      }
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
      const isOpen = error.code === 'CSV_QUOTE_NOT_CLOSED';
      throw sourceFault(
        `${path} ${isOpen ? `is cut short, or a quote in row ${count + 1} is never closed` : error.message}`,
      );
    }
    if (!endsInLineBreak && lastWidth > 0 && lastWidth < narrowest && narrowest < Infinity) {
      throw sourceFault(`${path} is cut short in row ${count}`);
    }
  }

  const [csvt, prj] = ['.csvt', '.prj'].map((extension) => watchedSidecar(path, extension, copy));
  const types = csvt
    ? readFileSync(csvt, 'utf8')
        .trim()
        .split(/[,;\t]/)
        .map((type) => type.replaceAll('"', '').trim())
    : undefined;
  const crs = prj && crsIdOfWkt(readFileSync(prj, 'utf8'));
  return copyGrid({ rows, types, crs }, spec, copy);
}
