// Turns a grid of text into a typed table. One pass over its rows finds the types, and a second writes the values.
import { basename } from 'node:path';
import { sourceFault } from '../../../../shared/errors.js';
import { WGS84 } from '../../../../shared/query/geometry.js';
import type { FileSpec } from '../../../../shared/query/source.js';
import type { Column, Value } from '../../../../shared/query/table.js';
import { writeTable } from '../../geopackage/writer.js';
import type { Row } from '../../reader.js';
import { type CopyContext, type Original, TABLE } from '../copy.js';
import { ColumnSurvey, type Conventions, type DecimalMark } from './column-type.js';
import { findGeometryColumns, type GeometryColumns } from './geometry-columns.js';
import { type Grid, sampleOf, usedWidth } from './grid.js';
import { findHeader, type Header } from './header.js';
import { type Reading, statedReading, TEXT } from './readings.js';

const PROGRESS_INTERVAL_ROWS = 10_000;
/** A message names at most this many rows. */
const MAX_EXAMPLES = 5;

/** A grid whose header and geometry have been found. */
interface TextTable {
  readonly path: string;
  readonly grid: Grid;
  readonly header: Header;
  readonly geometry?: GeometryColumns;
}

/** What one pass over all rows found. */
interface Survey {
  readonly columns: readonly ColumnSurvey[];
  readonly rowCount: number;
}

/** A column of the grid that is copied. */
interface Field {
  /** Its place in the grid's rows. */
  readonly index: number;
  readonly name: string;
  readonly reading: Reading;
}

function setting<Choice extends string>(spec: FileSpec, key: string, choices: readonly Choice[]): Choice | undefined {
  const given = spec.openOptions[key]?.toUpperCase();
  if (given === undefined) return undefined;
  const chosen = choices.find((choice) => choice === given);
  if (!chosen) throw sourceFault(`${key} in CONNECTIONOPTIONS must be ${choices.join(' or ')}`);
  return chosen;
}

function detectsTypes(spec: FileSpec, geometry: GeometryColumns | undefined): boolean {
  const stated = setting(spec, 'AUTODETECT_TYPE', ['YES', 'NO']);
  if (stated) return stated === 'YES';
  // MapServer serves a CSV with a WKT column as it is, all text, and its clients know the columns so.
  return geometry?.wktColumn !== 'WKT';
}

/** Exports that were pasted together repeat their header. With one column, such a row could as well be a value. */
function repeatsHeader(row: readonly string[], { cells }: Header): boolean {
  return cells.length > 1 && cells.every((cell, i) => cell === (row[i] ?? '').trim());
}

/** Visits the rows that hold data, each with a cell for every column. `rowNumber` counts all the file's rows, from 1. */
async function eachRow(table: TextTable, visit: (cells: string[], rowNumber: number) => void): Promise<void> {
  const { path, grid, header } = table;
  const columnCount = header.cells.length;
  let rowNumber = 0;
  for await (const row of grid.rows()) {
    rowNumber++;
    const isBelowHeader = rowNumber > header.index + 1;
    const width = usedWidth(row);
    if (!isBelowHeader || width === 0) continue;
    if (width > columnCount) {
      throw sourceFault(
        `row ${rowNumber} of ${path} has ${width} values, but the header has ${columnCount}; ` +
          'check its quotes, or set SEPARATOR or HEADER_ROW',
      );
    }
    if (repeatsHeader(row, header)) continue;
    while (row.length < columnCount) row.push('');
    visit(row, rowNumber);
  }
}

async function surveyRows(table: TextTable, conventions: Conventions): Promise<Survey> {
  const columns = table.header.names.map(() => new ColumnSurvey(conventions));
  let rowCount = 0;
  await eachRow(table, (cells) => {
    rowCount++;
    for (let i = 0; i < columns.length; i++) columns[i].see(cells[i].trim());
  });
  return { columns, rowCount };
}

/** The decimal mark of the columns that leave no doubt of theirs, if they agree. */
function commonDecimalMark({ columns }: Survey): DecimalMark | undefined {
  const marks = new Set(columns.flatMap((column) => column.decimal ?? []));
  const [mark] = marks;
  return marks.size === 1 ? mark : undefined;
}

/** Settles how each column is read, and leaves out those that have neither a name nor a value. */
function chooseFields(table: TextTable, survey: Survey, detects: boolean, copy: CopyContext): Field[] {
  const { path, grid, header } = table;
  const decimal = commonDecimalMark(survey);

  function readingOf(name: string, index: number): Reading {
    const statedType = grid.types?.[index];
    if (statedType) return statedReading(statedType);
    if (!detects) return TEXT;
    const { reading, doubt } = survey.columns[index].conclude(decimal);
    if (doubt) copy.warn(`${basename(path)}: the column ${name} stays text, because ${doubt} in CONNECTIONOPTIONS`);
    return reading;
  }

  const fields = header.names.map((name, index) => ({ index, name, reading: readingOf(name, index) }));
  return fields.filter(({ index }) => header.cells[index] !== '' || !survey.columns[index].isEmpty);
}

function readCell(table: TextTable, field: Field, cells: readonly string[], rowNumber: number): Value {
  const keepsSpaces = field.reading === TEXT && !table.header.isPadded;
  const cell = keepsSpaces ? cells[field.index] : cells[field.index].trim();
  if (cell === '') return null;
  const value = field.reading.read(cell);
  if (value !== undefined) return value;
  // A type that was detected fits every cell, so this one was stated.
  throw sourceFault(
    `row ${rowNumber} of ${table.path}: "${cell.slice(0, 40)}" is not of the type that the .csvt gives ${field.name}`,
  );
}

/** Adds every row. One whose geometry cannot be read is kept without it, unless that leaves no geometry at all. */
async function addRows(
  table: TextTable,
  fields: readonly Field[],
  add: (row: Row) => void,
  copy: CopyContext,
): Promise<void> {
  const { path, geometry } = table;
  const unreadableRows: number[] = [];
  let hasAnyGeometry = false;
  await eachRow(table, (cells, rowNumber) => {
    const values = fields.map((field) => readCell(table, field, cells, rowNumber));
    const wkb = geometry ? geometry.read(cells) : null;
    if (wkb === undefined && unreadableRows.length < MAX_EXAMPLES) unreadableRows.push(rowNumber);
    if (wkb) hasAnyGeometry = true;
    add([wkb ?? null, ...values]);
  });
  if (unreadableRows.length === 0) return;

  const message = `the coordinates or WKT cannot be read in some rows, such as ${unreadableRows.join(', ')}`;
  if (!hasAnyGeometry) {
    throw sourceFault(`${path}: ${message}; set X_POSSIBLE_NAMES and Y_POSSIBLE_NAMES, or GEOM_POSSIBLE_NAMES`);
  }
  copy.warn(`${basename(path)}: ${message}; they are kept with no geometry`);
}

function withProgress(add: (row: Row) => void, rowCount: number, copy: CopyContext): (row: Row) => void {
  let added = 0;
  return (row) => {
    add(row);
    added++;
    if (added % PROGRESS_INTERVAL_ROWS === 0) copy.progress?.(added / rowCount);
  };
}

/** Finds the header, the types and the geometry of a table of text, and writes it to the copy's target. */
export async function copyGrid(grid: Grid, spec: FileSpec, copy: CopyContext): Promise<Original> {
  const sample = await sampleOf(grid);
  const header = findHeader(sample, spec, copy);
  const conventions = {
    decimal: setting(spec, 'DECIMAL', ['POINT', 'COMMA']),
    dateOrder: setting(spec, 'DATE_ORDER', ['DMY', 'MDY']),
  };
  const hasOtherCrs = (spec.crs ?? grid.crs ?? WGS84) !== WGS84;
  const geometry = findGeometryColumns(header.names, sample.slice(header.index + 1), spec.openOptions, hasOtherCrs);
  const detects = detectsTypes(spec, geometry);

  const table = { path: spec.path, grid, header, geometry };
  const survey = await surveyRows(table, conventions);
  const fields = chooseFields(table, survey, detects, copy);
  const columns = fields.map(({ name, reading }): Column => ({
    name,
    type: reading.type,
    blankIsNull: reading === TEXT || undefined,
    isWkt: name === geometry?.wktColumn || undefined,
  }));
  await writeTable(copy.target, { name: TABLE, columns, hasGeometry: geometry !== undefined }, (add) =>
    addRows(table, fields, withProgress(add, survey.rowCount, copy), copy),
  );
  return { columns, crs: grid.crs ?? geometry?.crs };
}
