// The export options that change fields and names. They are ogr2ogr's, but are applied here and not by GDAL, so they
// work with every GDAL and every encoder.
import { invalidParameter } from '../../../shared/errors.js';
import { uniqueNamer } from '../../../shared/names.js';
import type { ExportOptions } from '../../../shared/query/export-options.js';
import type { Field, Query } from '../../../shared/query/query.js';
import type { FieldType, Value } from '../../../shared/query/table.js';
import { toTheSecond, toUtcInstant } from '../../../shared/time.js';
import type { RunContext } from '../../selection/run-context.js';
import { FIRST_FIELD_INDEX, ID_INDEX, type SelectedLayer, type Selection } from '../../selection/selection.js';
import { converterFor } from '../../selection/values.js';
import type { Row } from '../../sources/reader.js';
import { ogrDate } from '../csv.js';
import { ogrType } from '../ogr/columns.js';
import { itemsOf, itemTypeOf, listLengths } from './lists.js';

const FIELD_OPTIONS = [
  'nln',
  'fieldTypeToString',
  'mapFieldType',
  'splitlistfields',
  'emptyStrAsNull',
  'dateTimeTo',
] as const;
/** The types that a field may be given, by OGR's name. */
const FIELD_TYPES: Readonly<Record<string, FieldType | undefined>> = {
  Integer: 'integer',
  Integer64: 'long',
  Real: 'real',
  String: 'text',
  Date: 'date',
  Time: 'time',
  DateTime: 'datetime',
};
const ZONE_AT_END = /(?:Z|[-+]\d\d:?\d\d(?::\d\d)?)$/;
const MS_PER_MINUTE = 60_000;

/** A field of the answer, and how its value is made from a row of the selection. */
interface DerivedField {
  readonly field: Field;
  readonly valueIn: (row: Row) => Value;
}

type Change = (value: NonNullable<Value>) => Value;

/** The field with each value but null changed. With a new type, it loses its width and precision. */
function changed({ field, valueIn }: DerivedField, change: Change, type = field.type): DerivedField {
  return {
    field: type === field.type ? field : { ...field, type, width: undefined, precision: undefined },
    valueIn(row) {
      const value = valueIn(row);
      return value === null ? null : change(value);
    },
  };
}

/** `Z`, or an offset such as `-05:30`. */
function zoneText(minutesEast: number): string {
  if (minutesEast === 0) return 'Z';
  const sign = minutesEast < 0 ? '-' : '+';
  const hoursAndMinutes = new Date(Math.abs(minutesEast) * MS_PER_MINUTE).toISOString().slice(11, 16);
  return sign + hoursAndMinutes;
}

/** The same instant on the clock of another zone. With no zone, or outside the years 0 to 9999, it stays as it is. */
function inZone(text: string, minutesEast: number): string {
  const instant = ZONE_AT_END.test(text) ? toUtcInstant(text) : undefined;
  if (instant === undefined) return text;
  const shifted = toTheSecond(Date.parse(instant) + minutesEast * MS_PER_MINUTE);
  if (shifted === undefined) return text;
  // The fraction is copied from the text, since a Date would cut it to milliseconds.
  const fraction = /\.\d+/.exec(text)?.[0] ?? '';
  return shifted + fraction + zoneText(minutesEast);
}

/** The type that the options give a field, if any. `fieldTypeToString` goes before `mapFieldType`. */
function wantedType(field: Field, { fieldTypeToString = [], mapFieldType = [] }: ExportOptions): FieldType | undefined {
  const ownName = ogrType(field);
  const applies = (name: string): boolean => name === ownName || name === 'All';
  if (fieldTypeToString.some(applies)) return 'text';
  for (const [from, to] of mapFieldType) {
    if (applies(from)) return FIELD_TYPES[to];
  }
  return undefined;
}

/** What brings a field's values to another type, and refuses one that the type cannot hold. */
function conversionTo(type: FieldType, field: Field): Change {
  const isDated = field.type === 'date' || field.type === 'datetime';
  if (type === 'text' && isDated) return (value) => ogrDate(String(value));

  const convert = converterFor({ ...field, type, column: { ...field.column, type: field.type } });
  const misfit = (): Error =>
    invalidParameter('mapFieldType', `The property ${field.name} holds a value that does not fit its new type.`);
  return (value) => {
    let converted: Value;
    try {
      converted = convert ? convert(value) : value;
    } catch {
      // The converter blames the data, but here it is the client's choice of type that fails.
      throw misfit();
    }
    if (type === 'integer' && !fitsIn32Bits(converted)) throw misfit();
    // The converter keeps a time of day.
    if (type === 'date' && converted) return String(converted).split('T')[0];
    return converted;
  };
}

function fitsIn32Bits(value: Value): boolean {
  return Math.abs(Number(value)) < 2 ** 31;
}

/** The field with the options applied that change values, in this order: zone, empty text, type. */
function withValueOptions(given: DerivedField, options: ExportOptions): DerivedField {
  const { dateTimeTo, emptyStrAsNull } = options;
  const { field } = given;
  let derived = given;
  if (dateTimeTo !== undefined && field.type === 'datetime') {
    derived = changed(derived, (value) => inZone(String(value), dateTimeTo));
  }
  if (emptyStrAsNull) derived = changed(derived, (value) => (value === '' ? null : value));
  const type = wantedType(field, options);
  if (type && type !== field.type) derived = changed(derived, conversionTo(type, field), type);
  return derived;
}

/** The fields as they are. Where `lengths` is given, a list becomes that many numbered fields, one for each item. */
function splitFields(fields: readonly Field[], lengths: readonly number[] | undefined): DerivedField[] {
  const unique = uniqueNamer(fields.map(({ name }) => name));
  return fields.flatMap((field, at): DerivedField[] => {
    const valueIn = (row: Row): Value => row[FIRST_FIELD_INDEX + at];
    const type = itemTypeOf(field);
    if (!lengths || type === undefined) return [{ field, valueIn }];

    const count = lengths[at];
    const column = { name: field.column.name, type };
    return Array.from({ length: count }, (_, index) => {
      const name = count === 1 ? field.name : unique(`${field.name}${index + 1}`);
      return { field: { name, column, type }, valueIn: (row) => itemsOf(valueIn(row))[index] ?? null };
    });
  });
}

function retypeLayer(layer: SelectedLayer, options: ExportOptions, lengths?: readonly number[]): SelectedLayer {
  const derived = splitFields(layer.query.fields, lengths).map((field) => withValueOptions(field, options));

  function derivedRow(row: Row): Row {
    const values = derived.map(({ valueIn }) => valueIn(row));
    return [row[0], row[ID_INDEX], ...values];
  }

  async function* batches(batchOptions?: { keepCurves?: boolean }): AsyncIterable<Row[]> {
    for await (const rows of layer.batches(batchOptions)) yield rows.map(derivedRow);
  }

  const name = options.nln ?? layer.query.name;
  const fields = derived.map(({ field }) => field);
  return { ...layer, batches, query: { ...layer.query, name, fields } };
}

/** A selection with the options applied that change fields and names. */
export async function withFieldOptions(selection: Selection, query: Query, context: RunContext): Promise<Selection> {
  const { options = {} } = query;
  if (FIELD_OPTIONS.every((name) => options[name] === undefined)) return selection;
  const lengths = options.splitlistfields ? await listLengths(query, context) : undefined;
  const layers = selection.layers.map((layer, at) => retypeLayer(layer, options, lengths?.[at]));
  return { ...selection, layers };
}
