// Reads CSV and its kin, as spreadsheets and people save them.
import { createReadStream, readFileSync, statSync } from 'node:fs';
import { pipeline } from 'node:stream';
import { CsvError, type Options, parse } from 'csv-parse';
import { parse as parseAll } from 'csv-parse/sync';
import iconv from 'iconv-lite';
import { sourceFault } from '../../../../shared/errors.js';
import type { FileSpec } from '../../../../shared/query/source.js';
import { chunksOf, headOf } from '../../../file-bytes.js';
import { crsIdOfWkt } from '../../../geometry/crs.js';
import type { CopyContext, Original } from '../copy.js';
import { watchedSidecar } from '../sidecars.js';
import { commonest } from './grid.js';
import { copyGrid } from './table.js';
import { encodingOf } from './text-encoding.js';

/** In the order of preference, for a tie: a comma is the likeliest to be part of a value. */
const SEPARATORS: Readonly<Record<string, string>> = { TAB: '\t', SEMICOLON: ';', PIPE: '|', COMMA: ',' };
/** Excel's own way to name the separator, on a line before the table. */
const SEPARATOR_LINE = /^"?sep=(.)"?[\r\n]/i;
/** DOS programs end a file with this character. */
const END_OF_FILE_MARK = '\x1a';
const SAMPLE_BYTES = 1 << 18;
const LENIENT_PARSING: Options = {
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  max_record_size: 1 << 28,
};

interface TextFile {
  readonly path: string;
  readonly encoding: string;
  readonly parsing: Options;
  readonly endsInLineBreak: boolean;
}

/** The share of rows to which a separator gives the same number of cells; 0 unless it splits most of them. */
function scoreSeparator(text: string, delimiter: string): number {
  const options = { ...LENIENT_PARSING, delimiter, to: 100, skip_records_with_error: true, skip_empty_lines: true };
  const widths = (parseAll(text, options) as string[][]).map((row) => row.length);
  const splitWidths = widths.filter((width) => width > 1);
  if (splitWidths.length * 2 <= widths.length) return 0;
  const usualWidth = commonest(splitWidths);
  const share = widths.filter((width) => width === usualWidth).length / widths.length;
  // Between equal shares, more columns win.
  return share + usualWidth / 1000;
}

function guessSeparator(text: string): string {
  const separators = Object.values(SEPARATORS);
  const scores = separators.map((separator) => scoreSeparator(text, separator));
  const bestScore = Math.max(...scores);
  return bestScore > 0 ? separators[scores.indexOf(bestScore)] : ',';
}

function statedSeparator({ openOptions }: FileSpec): string | undefined {
  const name = openOptions.SEPARATOR?.toUpperCase() ?? 'AUTO';
  if (name === 'AUTO') return undefined;
  if (name === 'SPACE') return ' ';
  if (SEPARATORS[name]) return SEPARATORS[name];
  throw sourceFault(`SEPARATOR in CONNECTIONOPTIONS must be ${Object.keys(SEPARATORS).join(', ')} or SPACE`);
}

/** The parser's options for a file that starts with `text`. */
function parsingOf(spec: FileSpec, text: string): Options {
  const namedInFile = SEPARATOR_LINE.exec(text)?.[1];
  const delimiter = statedSeparator(spec) ?? namedInFile ?? guessSeparator(text);
  const hasSpaceBeforeQuotes = delimiter !== '\t' && text.includes(`${delimiter} "`);
  return { ...LENIENT_PARSING, delimiter, from_line: namedInFile ? 2 : 1, ltrim: hasSpaceBeforeQuotes };
}

/** Looks at the last two bytes, which are one character in UTF-16. An empty file passes. */
function endsInLineBreak(path: string): boolean {
  const [end] = chunksOf(path, 2, Math.max(0, statSync(path).size - 2));
  return !end || end.includes('\n') || end.includes('\r');
}

function isBlankRow(row: readonly string[]): boolean {
  return row.join('').trim().replace(END_OF_FILE_MARK, '') === '';
}

/** A file's rows, with a blank one as no cells. Throws at the end if the file seems to stop in the middle of a row. */
async function* rowsOf(file: TextFile): AsyncIterable<string[]> {
  const { path } = file;
  const parser = parse(file.parsing);
  // An error anywhere in the pipeline reaches the loop below through the parser.
  pipeline(createReadStream(path), iconv.decodeStream(file.encoding), parser, () => {});

  let rowCount = 0;
  let lastWidth = 0;
  // The fewest cells in any row before the last. A row of one cell may be a title, and does not count.
  let narrowest = Infinity;
  try {
    for await (const row of parser as AsyncIterable<string[]>) {
      rowCount++;
      if (lastWidth > 1) narrowest = Math.min(narrowest, lastWidth);
      const cells = isBlankRow(row) ? [] : row;
      lastWidth = cells.length;
      yield cells;
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code !== 'CSV_QUOTE_NOT_CLOSED') throw sourceFault(`${path} ${error.message}`);
    throw sourceFault(`${path} is cut short, or a quote in row ${rowCount + 1} is never closed`);
  }
  const isLastRowShort = lastWidth > 0 && narrowest < Infinity && lastWidth < narrowest;
  if (isLastRowShort && !file.endsInLineBreak) throw sourceFault(`${path} is cut short in row ${rowCount}`);
}

function typesInCsvt(path: string): string[] {
  const line = readFileSync(path, 'utf8').trim();
  return line.split(/[,;\t]/).map((type) => type.replaceAll('"', '').trim());
}

export function copyText(spec: FileSpec, copy: CopyContext): Promise<Original> {
  const { path } = spec;
  const head = headOf(path, SAMPLE_BYTES);
  const encoding = encodingOf(spec, head, copy);
  const parsing = parsingOf(spec, iconv.decode(head, encoding));
  const file = { path, encoding, parsing, endsInLineBreak: endsInLineBreak(path) };

  const csvt = watchedSidecar(path, '.csvt', copy);
  const prj = watchedSidecar(path, '.prj', copy);
  const types = csvt ? typesInCsvt(csvt) : undefined;
  const crs = prj ? crsIdOfWkt(readFileSync(prj, 'utf8')) : undefined;
  return copyGrid({ rows: () => rowsOf(file), types, crs }, spec, copy);
}
