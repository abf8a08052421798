import { uniqueNamer } from '../../shared/names.js';
import { isNumberText, isOn } from '../../shared/spellings.js';
import * as wkb from '../geometry/wkb.js';
import type { OutputFormat } from '../../shared/query/format.js';
import type { Field } from '../../shared/query/query.js';
import { isNumeric, type Value } from '../../shared/query/table.js';
import { FIRST_FIELD_INDEX, type Selection } from '../selection/selection.js';
import { asText } from '../selection/values.js';
import { type ByteWriter, positionStyle } from './byte-writer.js';
import type { TunedEncoder } from './encoder.js';
import { mergeLayers } from './merge.js';

const SEPARATORS: Readonly<Record<string, string | undefined>> = { COMMA: ',', SEMICOLON: ';', TAB: '\t', PIPE: '|' };
const LINE_ENDS: Readonly<Record<string, string | undefined>> = { LF: '\n', CRLF: '\r\n' };
const [COMMA, OPEN, CLOSE, QUOTE] = [...',()"'].map((character) => character.charCodeAt(0));
const STYLES = [false, true].map((withZ) => positionStyle('x y,x y', false, withZ));
const reader = new wkb.WkbReader();

/** Text that a spreadsheet would run as a formula gets a leading `'`. A number is harmless. */
export function guardFormula(text: string): string {
  return /^(?:[\t\r]|\s*[=+@-])/.test(text) && !isNumberText(text.trim()) ? `'${text}` : text;
}

export function writesWkt({ driver, layerOptions }: OutputFormat): boolean {
  return driver === 'CSV' && /^AS_WKT$/i.test(layerOptions.GEOMETRY ?? '');
}

/** The name of the column of WKT. GDAL reads any that starts with `_WKT` as a geometry too. */
function wktColumnName(fields: readonly Field[]): string {
  const names = fields.map(({ name }) => name);
  return names.some((name) => /^wkt$/i.test(name)) ? uniqueNamer(names)('_WKT') : 'WKT';
}

function writeWktBody(out: ByteWriter, type: number, withZ: boolean): void {
  if (type === wkb.POINT && reader.isEmptyPoint()) return (reader.skipPositions(1), out.text('EMPTY'));
  const count = type === wkb.POINT ? 1 : reader.count();
  if (count === 0) return out.text('EMPTY');
  out.byte(OPEN);
  if (type <= wkb.LINE_STRING) out.positions(reader, count, STYLES[Number(withZ)]);
  for (let at = 0; type > wkb.LINE_STRING && at < count; at++) {
    if (at > 0) out.byte(COMMA);
    if (type === wkb.COLLECTION) writeWkt(out, withZ);
    else writeWktBody(out, type === wkb.POLYGON ? wkb.LINE_STRING : reader.header(), withZ);
  }
  out.byte(CLOSE);
}

function writeWkt(out: ByteWriter, withZ: boolean): void {
  const type = reader.header();
  out.text(`${wkb.LINEAR_TYPES[type]!.toUpperCase()}${withZ && reader.hasZ ? ' Z ' : ' '}`);
  writeWktBody(out, type, withZ);
}

/** As OGR spells it: `2021/11/12 09:30:05.250+00`. */
export function ogrDate(iso: string): string {
  const clock = iso
    .slice(11)
    .replace(/\.0+(?!\d)/, '')
    .replace(/Z$/, '+00:00');
  return `${iso.slice(0, 10).replaceAll('-', '/')} ${clock.replace(/([-+]\d\d):(?:00|(\d\d))$/, '$1$2')}`.trim();
}

/** The twin of OGR's CSV driver; undefined if the format has an option that only the driver knows. */
export function csvEncoder({ datasetOptions, layerOptions, guardFormulas }: OutputFormat): TunedEncoder | undefined {
  const upper = Object.fromEntries(Object.entries(layerOptions).map(([key, value]) => [key, value.toUpperCase()]));
  const { GEOMETRY: geometry, SEPARATOR = 'COMMA', LINEFORMAT = 'LF', WRITE_BOM: mark = 'NO', ...others } = upper;
  const [separator, lineEnd] = [SEPARATORS[SEPARATOR], LINE_ENDS[LINEFORMAT]];
  if (Object.keys({ ...others, ...datasetOptions }).length > 0 || !separator || !lineEnd) return undefined;
  if (geometry !== undefined && geometry !== 'AS_WKT') return undefined;

  // Quotes keep empty text apart from null, and digits from a number.
  const cell = (text: string): string =>
    text === '' || /[",;|\t\r\n]/.test(text) || isNumberText(text.trim()) ? `"${text.replaceAll('"', '""')}"` : text;
  const guarded = (text: string): string => cell(guardFormulas ? guardFormula(text) : text);

  function writeValue(out: ByteWriter, value: NonNullable<Value>, { type }: Field): void {
    if (typeof value === 'number' && Number.isFinite(value)) return out.number(value);
    const text = asText(value);
    if (isNumeric(type) && isNumberText(text.trim())) out.text(text);
    else out.text(guarded(type === 'date' || type === 'datetime' ? ogrDate(text) : text));
  }

  async function write(selection: Selection, out: ByteWriter): Promise<void> {
    const layer = mergeLayers(selection.layers, true);
    const { fields } = layer.query;
    const shape = geometry === undefined ? undefined : layer.query.geometry;
    const names = [...(shape ? [wktColumnName(fields)] : []), ...fields.map(({ name }) => name)];
    // With one column, a null would be an empty line, which readers skip.
    const ending = (names.length === 1 ? separator! : '') + lineEnd;
    out.text((isOn(mark) ? '\ufeff' : '') + names.map(guarded).join(separator) + ending);
    for await (const rows of layer.batches()) {
      for (const row of rows) {
        if (shape && row[0]) {
          reader.open(row[0]);
          out.byte(QUOTE);
          writeWkt(out, shape.hasZ);
          out.byte(QUOTE);
        }
        for (let at = 0; at < fields.length; at++) {
          if (shape || at > 0) out.text(separator!);
          const value = row[FIRST_FIELD_INDEX + at];
          if (value !== null) writeValue(out, value, fields[at]);
        }
        out.text(ending);
        out.flushIfFull();
      }
    }
  }
  return { write };
}
