// Streamed CSV, spelled as OGR's driver spells it.
import { uniqueNamer } from '../../shared/names.js';
import type { OutputFormat } from '../../shared/query/format.js';
import type { Field } from '../../shared/query/query.js';
import { isNumeric, type Value } from '../../shared/query/table.js';
import { isNonFiniteText, isNumberText, isOn } from '../../shared/spellings.js';
import { isFarTime } from '../../shared/time.js';
import { FIRST_FIELD_INDEX, type Selection } from '../selection/selection.js';
import { asText } from '../selection/values.js';
import type { ByteWriter } from './byte-writer.js';
import type { TunedEncoder } from './encoder.js';
import { mergeLayers } from './merge.js';
import { writeWkt } from './wkt-writer.js';

const SEPARATORS: Readonly<Record<string, string | undefined>> = { COMMA: ',', SEMICOLON: ';', TAB: '\t', PIPE: '|' };
const LINE_ENDS: Readonly<Record<string, string | undefined>> = { LF: '\n', CRLF: '\r\n' };
const QUOTE = '"'.charCodeAt(0);
const BYTE_ORDER_MARK = '\ufeff';
const FORMULA_START = /^(?:[\t\r]|\s*[=+@-])/;
/** A quote, a line break, or any of the separators, since a reader may have to guess which one is in use. */
const NEEDS_QUOTES = /[",;|\t\r\n]/;

/** What a format's options ask of the file. */
interface CsvStyle {
  readonly separator: string;
  readonly lineEnd: string;
  readonly withByteOrderMark: boolean;
  readonly withWkt: boolean;
  readonly guardFormulas: boolean;
}

/** Numbers and times may start with a sign, and can run nothing. */
function isSignedValue(text: string): boolean {
  return isNumberText(text.trim()) || isNonFiniteText(text) || isFarTime(text);
}

/** Text that a spreadsheet would run as a formula gets a leading `'`. */
export function guardFormula(text: string): string {
  const isFormula = FORMULA_START.test(text) && !isSignedValue(text);
  return isFormula ? `'${text}` : text;
}

/** Whether a format is CSV with the geometry in a column of WKT. */
export function writesWkt({ driver, layerOptions }: OutputFormat): boolean {
  return driver === 'CSV' && /^AS_WKT$/i.test(layerOptions.GEOMETRY ?? '');
}

/** An ISO 8601 date or date-time as OGR spells it: `2021/11/12 09:30:05.250+00`. */
export function ogrDate(iso: string): string {
  // OGR has no spelling for `infinity`, or for a year with a sign.
  const hasPlainYear = iso[4] === '-' && iso[7] === '-';
  if (!hasPlainYear) return iso;
  const day = iso.slice(0, 10).replaceAll('-', '/');
  const clock = iso.slice(11).replace(/\.0+(?!\d)/, '');
  // A zone has no colon, and its minutes only if it has some: Z is +00, and +05:30 is +0530.
  const zonedClock = clock.replace(/Z$/, '+00:00').replace(/([-+]\d\d):(?:00|(\d\d))$/, '$1$2');
  return `${day} ${zonedClock}`.trim();
}

/** The name of the column of WKT, which gives way to a field's. GDAL reads any that starts with `_WKT` as one too. */
function wktColumnName(fieldNames: readonly string[]): string {
  const isTaken = fieldNames.some((name) => /^wkt$/i.test(name));
  return isTaken ? uniqueNamer(fieldNames)('_WKT') : 'WKT';
}

function textCell(given: string, { guardFormulas }: CsvStyle): string {
  const text = guardFormulas ? guardFormula(given) : given;
  // Quotes also keep empty text apart from null, and digits from a number.
  const isQuoted = text === '' || NEEDS_QUOTES.test(text) || isNumberText(text.trim());
  return isQuoted ? `"${text.replaceAll('"', '""')}"` : text;
}

function writeValue(out: ByteWriter, value: NonNullable<Value>, { type }: Field, style: CsvStyle): void {
  if (typeof value === 'number' && Number.isFinite(value)) {
    out.number(value);
    return;
  }
  const text = asText(value);
  if (isNumeric(type) && isNumberText(text.trim())) out.text(text);
  else if (type === 'date' || type === 'datetime') out.text(textCell(ogrDate(text), style));
  else out.text(textCell(text, style));
}

async function writeTable(selection: Selection, out: ByteWriter, style: CsvStyle): Promise<void> {
  const { separator, lineEnd } = style;
  const layer = mergeLayers(selection.layers, true);
  const { fields } = layer.query;
  const geometry = style.withWkt ? layer.query.geometry : undefined;
  const fieldNames = fields.map(({ name }) => name);
  const names = geometry ? [wktColumnName(fieldNames), ...fieldNames] : fieldNames;
  // With one column, a null would be an empty line, which readers skip.
  const rowEnd = names.length === 1 ? separator + lineEnd : lineEnd;

  if (style.withByteOrderMark) out.text(BYTE_ORDER_MARK);
  const headings = names.map((name) => textCell(name, style));
  out.text(headings.join(separator) + rowEnd);
  for await (const rows of layer.batches()) {
    for (const row of rows) {
      const blob = row[0];
      if (geometry && blob) {
        out.byte(QUOTE);
        writeWkt(out, blob, geometry.hasZ);
        out.byte(QUOTE);
      }
      for (let at = 0; at < fields.length; at++) {
        if (geometry || at > 0) out.text(separator);
        const value = row[FIRST_FIELD_INDEX + at];
        if (value !== null) writeValue(out, value, fields[at], style);
      }
      out.text(rowEnd);
      out.flushIfFull();
    }
  }
}

/** Undefined if the format has an option, or a value of one, that only the driver knows. */
function styleOf({ datasetOptions, layerOptions, guardFormulas }: OutputFormat): CsvStyle | undefined {
  const { GEOMETRY, SEPARATOR = 'COMMA', LINEFORMAT = 'LF', WRITE_BOM = 'NO', ...otherOptions } = layerOptions;
  if (Object.keys(otherOptions).length > 0 || Object.keys(datasetOptions).length > 0) return undefined;
  const separator = SEPARATORS[SEPARATOR.toUpperCase()];
  const lineEnd = LINE_ENDS[LINEFORMAT.toUpperCase()];
  if (!separator || !lineEnd) return undefined;
  const withWkt = GEOMETRY !== undefined;
  if (withWkt && GEOMETRY.toUpperCase() !== 'AS_WKT') return undefined;
  return { separator, lineEnd, withByteOrderMark: isOn(WRITE_BOM), withWkt, guardFormulas };
}

/** The twin of OGR's CSV driver; undefined if the format has an option that only the driver knows. */
export function csvEncoder(format: OutputFormat): TunedEncoder | undefined {
  const style = styleOf(format);
  if (!style) return undefined;
  return { write: (selection, out) => writeTable(selection, out, style) };
}
