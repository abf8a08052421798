// Reads the options that reshape a download: ogr2ogr's own, and the creation options that a format lets clients set.
import { invalidParameter } from '../../shared/errors.js';
import { safeFileName } from '../../shared/names.js';
import type { ExportOptions } from '../../shared/query/export-options.js';
import type { OutputFormat } from '../../shared/query/format.js';
import type { Shape } from '../../shared/query/geometry.js';
import type { FilterLimits } from '../../shared/query/scope.js';
import { type Fail, quoted } from '../filter/nodes.js';
import { parseReal } from '../filter/numbers.js';
import { parseWkt } from '../filter/wkt.js';

export interface ExportOption<Value> {
  readonly description: string;
  /** JSON Schema, for OpenAPI and the download form. */
  readonly schema: { readonly type: 'string' | 'number' | 'integer' | 'boolean'; readonly enum?: readonly string[] };
  /** On a mistake, calls `fail` with what was expected, such as "a number above 0". */
  parse(text: string, fail: Fail, limits: FilterLimits): Value;
}

/** No file system takes a longer one. */
const MAX_NAME_LENGTH = 255;
const MAX_LISTED_TYPES = 100;

const SCALAR_TYPES = ['Integer', 'Integer64', 'Real', 'String', 'Date', 'Time', 'DateTime'];
const SOURCE_TYPES = ['All', ...SCALAR_TYPES, 'Binary', 'IntegerList', 'Integer64List', 'RealList', 'StringList'];
const LINEAR = ['POINT', 'LINESTRING', 'POLYGON', 'MULTIPOINT', 'MULTILINESTRING', 'MULTIPOLYGON'];
const GEOMETRIES = ['GEOMETRY', ...LINEAR, 'GEOMETRYCOLLECTION'];

/** The choice that a text names in any letter case, in its own spelling. */
function pick(text: string, choices: readonly string[], fail: Fail): string {
  const wanted = text.trim().toLowerCase();
  return choices.find((choice) => choice.toLowerCase() === wanted) ?? fail(`one of ${choices.join(', ')}`);
}

/** `respell` turns other accepted spellings into those of `choices`. */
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

/** A switch is also on when it is given with no value. */
function toggle(description: string): ExportOption<boolean> {
  const parse = (text: string, fail: Fail): boolean => {
    if (/^(true|yes|on|1|)$/i.test(text)) return true;
    if (/^(false|no|off|0)$/i.test(text)) return false;
    return fail('true or false');
  };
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
  const isPlain = text.length <= MAX_NAME_LENGTH && safeFileName(text) === text;
  return isPlain ? text : fail('a plain name, with no path in it');
}

function clipShape(text: string, fail: Fail, limits: FilterLimits): Shape {
  const expected = 'a box xmin,ymin,xmax,ymax or a polygon as WKT';
  if (/^(multi)?polygon\b/i.test(text)) {
    const shape = parseWkt(text, limits, (message) => fail(`${expected} (${message})`));
    // The parser gives every EMPTY geometry as a MultiPoint.
    return shape.type === 'MultiPoint' ? fail(expected) : shape;
  }
  const numbers = text.split(/[\s,]+/, 5).map((part) => parseReal(part) ?? fail(expected));
  if (numbers.length !== 4) fail(expected);
  const [minX, minY, maxX, maxY] = numbers;
  if (minX >= maxX || minY >= maxY) fail(expected);
  // prettier-ignore
  return { type: 'Polygon', coordinates: [[[minX, minY], [minX, maxY], [maxX, maxY], [maxX, minY], [minX, minY]]] };
}

/** Minutes east of UTC. */
function zoneOffset(text: string, fail: Fail): number {
  // A `+` that was not escaped in a URL arrives as a space.
  const match = /^UTC(?:([-+ ])(0\d|1[0-4])(?::?(00|15|30|45))?)?$/i.exec(text) ?? fail('UTC, UTC+HH or UTC-HH:MM');
  const [, sign, hours = '0', minutes = '0'] = match;
  const offset = Number(hours) * 60 + Number(minutes);
  return sign === '-' ? -offset : offset;
}

function entriesOf(text: string, fail: Fail): string[] {
  const entries = text.split(',', MAX_LISTED_TYPES + 1);
  return entries.length > MAX_LISTED_TYPES ? fail(`at most ${MAX_LISTED_TYPES} entries`) : entries;
}

function typeList(text: string, fail: Fail): string[] {
  return entriesOf(text, fail).map((type) => pick(type, SOURCE_TYPES, fail));
}

function typeChanges(text: string, fail: Fail): [from: string, to: string][] {
  return entriesOf(text, fail).map((pair) => {
    const [, from, to] = /^([^=]*)=([^=]*)$/.exec(pair) ?? fail('pairs such as Integer64=Real');
    return [pick(from, SOURCE_TYPES, fail), pick(to, SCALAR_TYPES, fail)];
  });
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
  fieldTypeToString: textual('Writes the properties of these OGR types, or All, as text.', typeList),
  mapFieldType: textual('Changes OGR types, as in Integer64=Real,Date=String.', typeChanges),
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

/** Forms send their empty boxes, so a blank counts as absent, but for a switch, which may stand without a value. */
function givenText(lookup: Lookup, name: keyof ExportOptions): string | undefined {
  const text = lookup(name)?.trim();
  const isSwitch = EXPORT_OPTIONS[name].schema.type === 'boolean';
  return text === '' && !isSwitch ? undefined : text;
}

/** The `Fail` that refuses this text as the value of an option. */
function refusalOf(name: string, text: string): Fail {
  return (expected) => {
    throw invalidParameter(name, `The option ${name} needs ${expected}, not ${quoted(text)}.`);
  };
}

/** The options that a request gives, over the format's defaults; undefined if there are none. */
export function readExportOptions(
  lookup: Lookup,
  limits: FilterLimits,
  format?: OutputFormat,
): ExportOptions | undefined {
  let options: Record<string, unknown> | undefined;
  for (const name of EXPORT_OPTION_NAMES) {
    const text = givenText(lookup, name) ?? format?.exportDefaults[name];
    if (text === undefined) continue;
    const value = EXPORT_OPTIONS[name].parse(text, refusalOf(name, text), limits);
    // A switch that is off is the same as none.
    if (value === false) continue;
    options ??= {};
    options[name] = value;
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
    const allowed = format.choices[key];
    if (!allowed) throw invalidParameter(name, `The format ${format.name} does not let clients set ${quoted(name)}.`);
    const value = pick(text, allowed, refusalOf(name, text));
    const [level, option] = key.split(':');
    const group = level === 'LCO' ? 'layerOptions' : 'datasetOptions';
    chosen = { ...chosen, [group]: { ...chosen[group], [option]: value } };
  }
  return chosen;
}
