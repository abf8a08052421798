import { invalidParameter } from '../../../shared/errors.js';
import { uniqueNamer } from '../../../shared/names.js';
import { toUtcInstant } from '../../../shared/time.js';
import type { ExportOptions } from '../../../shared/query/export-options.js';
import type { Field, Query } from '../../../shared/query/query.js';
import type { FieldType, Value } from '../../../shared/query/table.js';
import { type RunContext, select } from '../../selection/select.js';
import { FIRST_FIELD_INDEX, type SelectedLayer, type Selection } from '../../selection/selection.js';
import { converterFor } from '../../selection/values.js';
import type { Row } from '../../sources/reader.js';
import { ogrDate } from '../csv.js';
import { ogrType } from '../ogr/columns.js';

// These options of ogr2ogr are applied here, not by GDAL, so they work with every GDAL and every encoder.

const FIELD_TYPES: Readonly<Record<string, FieldType>> = {
  Integer: 'integer',
  Integer64: 'long',
  Real: 'real',
  String: 'text',
  Date: 'date',
  Time: 'time',
  DateTime: 'datetime',
};
const MAX_LIST_COLUMNS = 500;

/** A field of the answer, and how it is made from a row. */
interface Derived {
  readonly field: Field;
  value(row: Row): Value;
}

const isList = ({ type, column }: Field): boolean => type === 'json' && column.itemType !== undefined;

function listOf(value: Value): Value[] {
  // Whole numbers too long for a double stay text.
  const text = String(value ?? '[]').replace(/"(?:\\.|[^"\\])*"|(?<![\d.])-?\d{16,}(?![\d.e])/g, (token) =>
    token[0] === '"' ? token : `"${token}"`,
  );
  const items = [JSON.parse(text)].flat() as unknown[];
  return items.map((item) =>
    typeof item === 'boolean'
      ? Number(item)
      : typeof item === 'object' && item
        ? JSON.stringify(item)
        : (item as Value),
  );
}

function inZone(text: string, minutes: number): string {
  const instant = /(?:Z|[-+]\d\d:?\d\d)$/.test(text) ? toUtcInstant(text) : undefined;
  if (instant === undefined) return text;
  const clock =
    new Date(Date.parse(instant) + minutes * 60_000).toISOString().slice(0, 19) + (/\.\d+/.exec(text)?.[0] ?? '');
  return (
    clock +
    (minutes === 0
      ? 'Z'
      : `${minutes < 0 ? '-' : '+'}${new Date(Math.abs(minutes) * 60_000).toISOString().slice(11, 16)}`)
  );
}

function changed({ field, value }: Derived, change: (value: NonNullable<Value>) => Value, type = field.type): Derived {
  const sizes = type === field.type ? {} : { width: undefined, precision: undefined };
  const changedValue = (row: Row): Value => {
    const before = value(row);
    return before === null ? null : change(before);
  };
  return { field: { ...field, ...sizes, type }, value: changedValue };
}

function retyped(derived: Derived, { fieldTypeToString = [], mapFieldType = [] }: ExportOptions): Derived {
  const { field } = derived;
  const pairs = [...fieldTypeToString.map((from) => [from, 'String']), ...mapFieldType];
  const type = FIELD_TYPES[pairs.find(([from]) => from === ogrType(field) || from === 'All')?.[1] ?? ''];
  if (!type || type === field.type) return derived;
  if (type === 'text' && field.type.startsWith('date'))
    return changed(derived, (value) => ogrDate(String(value)), type);
  const convert = converterFor({ ...field, type, column: { ...field.column, type: field.type } });
  const checked = (value: NonNullable<Value>): Value => {
    try {
      const result = convert ? convert(value) : value;
      if (type !== 'integer' || Math.abs(Number(result)) < 2 ** 31)
        return type === 'date' && result ? String(result).slice(0, 10) : result;
    } catch {
      // It is the client's choice of type that fails, not the data.
    }
    throw invalidParameter('mapFieldType', `The property ${field.name} holds a value that does not fit its new type.`);
  };
  return changed(derived, checked, type);
}

/** The length of the longest list in each field of each layer. */
async function listLengths(query: Query, context: RunContext): Promise<number[][]> {
  const lengths: number[][] = [];
  const bare = query.layers.map((layer) => ({ ...layer, geometry: undefined }));
  for (const layer of (await select({ ...query, layers: bare }, context)).layers) {
    const { fields } = layer.query;
    const longest = fields.map(() => 1);
    for await (const rows of layer.batches()) {
      for (const [at, field] of fields.entries()) {
        if (isList(field))
          longest[at] = Math.max(longest[at], ...rows.map((row) => listOf(row[FIRST_FIELD_INDEX + at]).length));
      }
    }
    if (Math.max(...longest) > MAX_LIST_COLUMNS)
      throw invalidParameter(
        'splitlistfields',
        `splitlistfields makes at most ${MAX_LIST_COLUMNS} properties of a list.`,
      );
    lengths.push(longest);
  }
  return lengths;
}

function retypeLayer(layer: SelectedLayer, options: ExportOptions, lengths?: readonly number[]): SelectedLayer {
  const { fields } = layer.query;
  const unique = uniqueNamer(fields.map(({ name }) => name));
  const derived = fields
    .flatMap((field, at): Derived[] => {
      const value = (row: Row): Value => row[FIRST_FIELD_INDEX + at];
      if (!lengths || !isList(field)) return [{ field, value }];
      const column = { name: field.column.name, type: field.column.itemType! };
      return Array.from({ length: lengths[at] }, (_, item) => ({
        field: { name: lengths[at] === 1 ? field.name : unique(`${field.name}${item + 1}`), column, type: column.type },
        value: (row) => listOf(value(row))[item] ?? null,
      }));
    })
    .map((entry) =>
      options.dateTimeTo !== undefined && entry.field.type === 'datetime'
        ? changed(entry, (value) => inZone(String(value), options.dateTimeTo!))
        : entry,
    )
    .map((entry) => (options.emptyStrAsNull ? changed(entry, (value) => (value === '' ? null : value)) : entry))
    .map((entry) => retyped(entry, options));

  async function* batches(wishes?: { keepCurves?: boolean }): AsyncIterable<Row[]> {
    for await (const rows of layer.batches(wishes))
      yield rows.map((row) => [row[0], row[1], ...derived.map(({ value }) => value(row))]);
  }
  return {
    ...layer,
    batches,
    query: { ...layer.query, name: options.nln ?? layer.query.name, fields: derived.map(({ field }) => field) },
  };
}

/** A selection with the options applied that change fields and names. */
export async function withFieldOptions(selection: Selection, query: Query, context: RunContext): Promise<Selection> {
  const { options = {} } = query;
  const { nln, fieldTypeToString, mapFieldType, splitlistfields, emptyStrAsNull, dateTimeTo } = options;
  if (
    [nln, fieldTypeToString, mapFieldType, splitlistfields, emptyStrAsNull, dateTimeTo].every(
      (value) => value === undefined,
    )
  )
    return selection;
  const lengths = splitlistfields ? await listLengths(query, context) : undefined;
  return { ...selection, layers: selection.layers.map((layer, at) => retypeLayer(layer, options, lengths?.[at])) };
}
