import { invalidParameter } from '../../shared/errors.js';
import { safeFileName } from '../../shared/names.js';
import { type Fail, quoted } from '../filter/nodes.js';
import { parseReal } from '../filter/numbers.js';
import { parseWkt } from '../filter/wkt.js';
import type { ExportOptions } from '../../shared/query/export-options.js';
import type { OutputFormat } from '../../shared/query/format.js';
import type { Shape } from '../../shared/query/geometry.js';
import type { FilterLimits } from '../../shared/query/scope.js';

export interface ExportOption<Value> {
  readonly description: string;
  /** JSON Schema, for OpenAPI and the download form. */
  readonly schema: { readonly type: 'string' | 'number' | 'integer' | 'boolean'; readonly enum?: readonly string[] };
  parse(text: string, fail: Fail, limits: FilterLimits): Value;
}

const SCALAR_TYPES = ['Integer', 'Integer64', 'Real', 'String', 'Date', 'Time', 'DateTime'];
const SOURCE_TYPES = ['All', ...SCALAR_TYPES, 'Binary', 'IntegerList', 'Integer64List', 'RealList', 'StringList'];
const LINEAR = ['POINT', 'LINESTRING', 'POLYGON', 'MULTIPOINT', 'MULTILINESTRING', 'MULTIPOLYGON'];
const GEOMETRIES = ['GEOMETRY', ...LINEAR, 'GEOMETRYCOLLECTION'];

function pick(text: string, choices: readonly string[], fail: Fail): string {
  const wanted = text.trim().toLowerCase();
  return choices.find((choice) => choice.toLowerCase() === wanted) ?? fail(`one of ${choices.join(', ')}`);
}

function choice(
  description: string,
  choices: readonly string[],
  respell = (text: string) => text,
): ExportOption<string> {
  return {
    description,
    schema: { type: 'string', enum: choices },
    parse: (text, fail) => pick(respell(text), choices, fail),
  };
}

function toggle(description: string): ExportOption<boolean> {
  const parse = (text: string, fail: Fail): boolean =>
    /^(true|yes|on|1|)$/i.test(text) || (!/^(false|no|off|0)$/i.test(text) && fail('true or false'));
  return { description, schema: { type: 'boolean' }, parse };
}

function distance(description: string): ExportOption<number> {
  const parse = (text: string, fail: Fail): number => {
    const value = parseReal(text);
    return value !== undefined && value > 0 ? value : fail('a number above 0');
  };
  return { description, schema: { type: 'number' }, parse };
}

function textual<Value>(description: string, parse: ExportOption<Value>['parse']): ExportOption<Value> {
  return { description, schema: { type: 'string' }, parse };
}

function plainName(text: string, fail: Fail): string {
  return safeFileName(text) === text ? text : fail('a plain name, with no path in it');
}

function clipShape(text: string, fail: Fail, limits: FilterLimits): Shape {
  const expected = 'a box xmin,ymin,xmax,ymax or a polygon as WKT';
  if (/^(multi)?polygon\b/i.test(text)) {
    const shape = parseWkt(text, limits, (message) => fail(`${expected} (${message})`));
    return shape.type === 'MultiPoint' ? fail(expected) : shape;
  }
  const [a, b, c, d, ...more] = text.split(/[\s,]+/).map((part) => parseReal(part) ?? fail(expected));
  if (more.length > 0 || !(a < c && b < d)) fail(expected);
  // prettier-ignore
  return { type: 'Polygon', coordinates: [[[a, b], [a, d], [c, d], [c, b], [a, b]]] };
}

function zoneOffset(text: string, fail: Fail): number {
  // A `+` that was not escaped in a URL arrives as a space.
  const match = /^UTC(?:([-+ ])(0\d|1[0-4])(?::?(00|15|30|45))?)?$/i.exec(text) ?? fail('UTC, UTC+HH or UTC-HH:MM');
  return (match[1] === '-' ? -1 : 1) * (Number(match[2] ?? 0) * 60 + Number(match[3] ?? 0));
}

/** Validation, OpenAPI, the download form, the `export` command and the manual all come from this table. */
export const EXPORT_OPTIONS: {
  readonly [Name in keyof ExportOptions]-?: ExportOption<NonNullable<ExportOptions[Name]>>;
} = {
  simplify: distance("Simplifies each geometry to this tolerance, in the units of the data's own CRS."),
  segmentize: distance("Adds vertices so that no segment is longer than this, in the units of the data's own CRS."),
  makevalid: toggle('Repairs invalid geometries.'),
  explodecollections: toggle('Writes a feature for each part of a multi-part geometry.'),
  nlt: choice(
    'Converts geometries to this type.',
    ['NONE', 'PROMOTE_TO_MULTI', 'CONVERT_TO_LINEAR', ...GEOMETRIES, ...GEOMETRIES.map((type) => `${type}Z`)],
    (text) => text.replace(/25D$/i, 'Z'),
  ),
  dim: choice('Forces the dimensions of coordinates.', ['XY', 'XYZ', 'XYM', 'XYZM'], (text) =>
    text.replace(/^2$/, 'XY').replace(/^3$/, 'XYZ'),
  ),
  zfield: textual('Takes heights from this numeric property.', (text) => text),
  clipsrc: textual("Clips to a box (xmin,ymin,xmax,ymax) or a WKT polygon, x,y in the data's own CRS.", clipShape),
  wrapdateline: toggle('Splits geometries that cross the antimeridian.'),
  nln: textual('Names the layer in the file.', plainName),
  fieldTypeToString: textual('Writes the properties of these OGR types, or All, as text.', (text, fail) =>
    text.split(',').map((type) => pick(type, SOURCE_TYPES, fail)),
  ),
  mapFieldType: textual('Changes OGR types, as in Integer64=Real,Date=String.', (text, fail) =>
    text.split(',').map((pair) => {
      const [, from, to] = /^([^=]*)=([^=]*)$/.exec(pair) ?? fail('pairs such as Integer64=Real');
      return [pick(from, SOURCE_TYPES, fail), pick(to, SCALAR_TYPES, fail)] as const;
    }),
  ),
  splitlistfields: toggle('Writes a numbered property for each entry of a list.'),
  emptyStrAsNull: toggle('Writes empty text as null.'),
  dateTimeTo: textual('Moves timestamps that have a zone to this one: UTC, UTC+HH or UTC-HH:MM.', zoneOffset),
  precision: {
    description: 'Rounds coordinates to this many decimals.',
    schema: { type: 'integer' },
    parse: (text, fail) => (/^(\d|1[0-5])$/.test(text) ? Number(text) : fail('a whole number from 0 to 15')),
  },
  filename: textual('Names the download.', plainName),
};

export const EXPORT_OPTION_NAMES = Object.keys(EXPORT_OPTIONS) as (keyof ExportOptions)[];

/** The text that a request gives for a name. */
export type Lookup = (name: string) => string | undefined;

/** The options that a request gives, over the format's defaults; undefined if there are none. */
export function readExportOptions(
  lookup: Lookup,
  limits: FilterLimits,
  format?: OutputFormat,
): ExportOptions | undefined {
  let options: Record<string, unknown> | undefined;
  for (const name of EXPORT_OPTION_NAMES) {
    const option = EXPORT_OPTIONS[name];
    const given = lookup(name)?.trim();
    // Forms send their empty boxes, but a switch may stand without a value.
    const text = given === '' && option.schema.type !== 'boolean' ? undefined : given;
    const chosen = text ?? format?.exportDefaults[name];
    if (chosen === undefined) continue;
    const fail: Fail = (expected) => {
      throw invalidParameter(name, `The option ${name} needs ${expected}, not ${quoted(chosen)}.`);
    };
    const value = option.parse(chosen, fail, limits);
    if (value !== false) (options ??= {})[name] = value;
  }
  return options;
}

export function isCreationOption(name: string): boolean {
  return /^(?:lco|dsco):/i.test(name);
}

/** The format with the `lco:NAME` and `dsco:NAME` that a request sets. Each value is one that the format lists. */
export function withChoices(format: OutputFormat, parameters: Iterable<readonly [string, string]>): OutputFormat {
  let chosen = format;
  for (const [name, text] of parameters) {
    if (!isCreationOption(name) || text === '') continue;
    const key = name.toUpperCase();
    const refuse = (message: string): never => {
      throw invalidParameter(name, message);
    };
    const values = format.choices[key] ?? refuse(`The format ${format.name} does not let clients set ${quoted(name)}.`);
    const value = pick(text, values, (expected) =>
      refuse(`The option ${name} needs ${expected}, not ${quoted(text)}.`),
    );
    const [level, option] = key.split(':');
    const group = level === 'LCO' ? 'layerOptions' : 'datasetOptions';
    chosen = { ...chosen, [group]: { ...chosen[group], [option]: value } };
  }
  return chosen;
}
