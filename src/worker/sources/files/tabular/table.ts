import { basename } from 'node:path';
import { sourceFault } from '../../../../shared/errors.js';
import { uniqueNamer } from '../../../../shared/names.js';
import type { FileSpec } from '../../../../shared/query/source.js';
import type { Column, Value } from '../../../../shared/query/table.js';
import { type CopyContext, type Original, TABLE } from '../copy.js';
import { GEOMETRY_COLUMN, KEY, writeTable } from '../../geopackage/writer.js';
import { ColumnSurvey, type Reading, statedReading, TEXT } from './column-type.js';
import { findGeometryColumns } from './geometry-columns.js';

/** A file's rows as text. They are read three times, so that memory stays flat. */
export interface Grid {
  rows(): AsyncIterable<string[]> | Iterable<string[]>;
  /** The types that a `.csvt` states. */
  readonly types?: readonly string[];
  readonly crs?: string;
}

const SAMPLE_SIZE = 200;

const filled = (row: readonly string[]): number => row.filter((cell) => cell.trim() !== '').length;
const reach = (row: readonly string[]): number => row.findLastIndex((cell) => cell.trim() !== '') + 1;

export function commonest(numbers: readonly number[]): number {
  const count = (wanted: number): number => numbers.filter((number) => number === wanted).length;
  return [...new Set(numbers)].sort((a, b) => count(b) - count(a) || b - a)[0] ?? 0;
}

/** The index of the header. A title above it is narrower than the table. */
function headerIndex(sample: readonly string[][]): number {
  const rows = sample.filter((row) => filled(row) > 0);
  const width = Math.max(...rows.map(reach));
  const usual = commonest(rows.map((row) => row.length));
  const looksLikeHeader = (row: string[]): boolean =>
    reach(row) === width && row.every((cell) => !/^\s*[-+]?[\d.,]+\s*$/.test(cell));
  const isTitle = (row: string[], at: number): boolean => {
    if (reach(row) === width) return false;
    const isNarrow = filled(row) === 1 || row.length < usual || filled(row) * 2 <= width;
    return isNarrow && (filled(row) === 1 || rows.slice(at + 1, at + 6).some(looksLikeHeader));
  };
  return sample.indexOf(rows.find((row, at) => !isTitle(row, at))!);
}

function setting<Choice extends string>(spec: FileSpec, key: string, choices: readonly Choice[]): Choice | undefined {
  const given = spec.openOptions[key]?.toUpperCase();
  if (given === undefined || choices.includes(given as Choice)) return given as Choice | undefined;
  throw sourceFault(`${key} in CONNECTIONOPTIONS must be ${choices.join(' or ')}`);
}

async function sampleOf(grid: Grid): Promise<string[][]> {
  const sample: string[][] = [];
  for await (const row of grid.rows()) if (sample.push(row) === SAMPLE_SIZE) break;
  return sample;
}

/** Finds the header, the types and the geometry of a table of text, and writes it to the copy's target. */
export async function copyGrid(grid: Grid, spec: FileSpec, copy: CopyContext): Promise<Original> {
  const file = basename(spec.path);
  const sample = await sampleOf(grid);
  const start = spec.openOptions.HEADER_ROW ? Number(spec.openOptions.HEADER_ROW) - 1 : headerIndex(sample);
  if (!sample[start]) throw sourceFault(`${spec.path} has no header row`);
  if (!spec.openOptions.HEADER_ROW && sample.slice(0, start).some(filled)) {
    copy.warn(`${file}: row ${start + 1} is taken as the header; set HEADER_ROW in CONNECTIONOPTIONS if that is wrong`);
  }
  const header = sample[start].map((cell) => cell.trim());
  const isPadded = sample[start].slice(1).every((cell) => cell.startsWith(' ')) && header.length > 1;
  const unique = uniqueNamer([KEY, GEOMETRY_COLUMN]);
  const names = header.map((cell, at) => unique(cell.replace(/\s+/g, ' ').replaceAll('\0', '') || `field_${at + 1}`));

  async function eachRow(visit: (cells: string[], number: number) => void): Promise<void> {
    let number = 0;
    for await (const row of grid.rows()) {
      if (number++ <= start || reach(row) === 0) continue;
      if (reach(row) > header.length) {
        throw sourceFault(
          `row ${number} of ${spec.path} has ${reach(row)} values, but the header has ${header.length}; check its quotes, or set SEPARATOR or HEADER_ROW`,
        );
      }
      // Exports that were pasted together repeat their header.
      if (header.length > 1 && header.every((cell, at) => cell === (row[at] ?? '').trim())) continue;
      while (row.length < header.length) row.push('');
      visit(row, number);
    }
  }

  const conventions = {
    decimal: setting(spec, 'DECIMAL', ['POINT', 'COMMA']),
    dateOrder: setting(spec, 'DATE_ORDER', ['DMY', 'MDY']),
  };
  const geometry = findGeometryColumns(
    names,
    sample.slice(start + 1),
    spec.openOptions,
    (spec.crs ?? grid.crs ?? 'EPSG:4326') !== 'EPSG:4326',
  );
  // MapServer serves a CSV with a WKT column as it is, all text, and its clients know the columns so.
  const detects =
    (setting(spec, 'AUTODETECT_TYPE', ['YES', 'NO']) ?? (geometry?.wktColumn === 'WKT' ? 'NO' : 'YES')) === 'YES';
  const surveys = names.map(() => new ColumnSurvey(conventions));
  let total = 0;
  await eachRow((cells) => {
    total++;
    surveys.forEach((survey, at) => survey.see(cells[at].trim()));
  });
  const marks = new Set(surveys.flatMap((survey) => survey.decimal ?? []));
  const decimal = marks.size === 1 ? [...marks][0] : undefined;
  const readings = surveys.map((survey, at): Reading => {
    if (grid.types?.[at]) return statedReading(grid.types[at]);
    const { reading, doubt } = detects ? survey.conclude(decimal) : { reading: TEXT, doubt: undefined };
    if (doubt) copy.warn(`${file}: the column ${names[at]} stays text, because ${doubt} in CONNECTIONOPTIONS`);
    return reading;
  });

  const kept = names.map((_, at) => at).filter((at) => header[at] !== '' || !surveys[at].isEmpty);
  const columns = kept.map((at): Column => ({
    name: names[at],
    type: readings[at].type,
    blankIsNull: readings[at] === TEXT || undefined,
    isWkt: names[at] === geometry?.wktColumn || undefined,
  }));
  const unplaced: number[] = [];
  let [done, placed] = [0, 0];
  await writeTable(copy.target, { name: TABLE, columns, hasGeometry: geometry !== undefined }, (add) =>
    eachRow((cells, number) => {
      const values = kept.map((at): Value => {
        const cell = readings[at] === TEXT && !isPadded ? cells[at] : cells[at].trim();
        const value = cell === '' ? null : readings[at].read(cell);
        if (value !== undefined) return value;
        throw sourceFault(
          `row ${number} of ${spec.path}: "${cell.slice(0, 40)}" is not of the type that the .csvt gives ${names[at]}`,
        );
      });
      const blob = geometry ? geometry.read(cells) : null;
      if (blob === undefined && unplaced.length < 5) unplaced.push(number);
      if (blob) placed++;
      add([blob ?? null, ...values]);
      if (++done % 10_000 === 0) copy.progress?.(done / total);
    }),
  );
  if (unplaced.length > 0) {
    const message = `the coordinates or WKT cannot be read in some rows, such as ${unplaced.join(', ')}`;
    if (placed === 0)
      throw sourceFault(`${spec.path}: ${message}; set X_POSSIBLE_NAMES and Y_POSSIBLE_NAMES, or GEOM_POSSIBLE_NAMES`);
    copy.warn(`${file}: ${message}; they are kept with no geometry`);
  }
  return { columns, crs: grid.crs ?? geometry?.crs };
}
