import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseCrsName } from '../../shared/query/crs-name.js';
import { WGS84 } from '../../shared/query/geometry.js';
import { readText } from '../mapfile/read.js';
import { MapfileError, type Statement } from '../mapfile/syntax.js';

export interface Projection {
  /** `AUTHORITY:CODE`, a PROJ string or WKT. */
  readonly id: string;
  /** Whether the mapfile gives the CRS by its code. */
  readonly isNamed: boolean;
}

/** In `init=NAME:CODE`, PROJ knows these names without a file. */
const AUTHORITIES = /^(?:epsg|esri|ignf|iau_2015|ogc|crs)$/i;
const WGS84_PARAMETER = /^(?:proj=(?:latlong|longlat|lonlat|latlon)|datum=WGS84|ellps=WGS84|no_defs|type=crs)$/i;
const WKT_START = /^\w+\[/;

/** The words of a PROJ string without their `+`. `epsgaxis` is MapServer's own, and means nothing to PROJ. */
function parametersOf(text: string): string[] {
  return text
    .split(/\s+/)
    .map((word) => word.replace(/^\+/, ''))
    .filter((word) => word !== '' && !word.startsWith('epsgaxis='));
}

function fromParameters(parameters: readonly string[]): Projection {
  const namesWgs84 = parameters.some((parameter) => /WGS84/i.test(parameter));
  const isPlainWgs84 = namesWgs84 && parameters.every((parameter) => WGS84_PARAMETER.test(parameter));
  const id = isPlainWgs84 ? WGS84 : parameters.map((parameter) => `+${parameter}`).join(' ');
  return { id, isNamed: false };
}

function fromName(text: string): Projection | undefined {
  const named = parseCrsName(text, false);
  return named && { id: named.id, isNamed: true };
}

/** The parameters of `<code> … <>` in a PROJ init file; undefined if there is no such file or entry. */
function initEntry(file: string, code: string, folders: readonly string[], place: Statement): string[] | undefined {
  const path = folders.map((folder) => resolve(folder, file)).find((candidate) => existsSync(candidate));
  if (!path) return undefined;
  const withoutComments = readText(path, place).replace(/#.*/g, '');
  const afterCode = withoutComments.split(`<${code}>`, 2).at(1);
  if (afterCode === undefined) return undefined;
  const [entry] = afterCode.split('<');
  return parametersOf(entry);
}

function fromProjString(text: string, folders: readonly string[], place: Statement): Projection {
  const parameters = parametersOf(text);
  const [first = '', ...others] = parameters;
  const init = /^init=(.+):(\w+)$/i.exec(first);
  if (!init) return fromParameters(parameters);

  const [, file, code] = init;
  const entry = initEntry(file, code, folders, place);
  if (entry) return fromParameters([...entry, ...others]);
  if (!AUTHORITIES.test(file)) throw new MapfileError(place, `there is no init file ${file} with an entry ${code}`);
  // Further parameters change the CRS, so that the code no longer names it.
  const named = others.length === 0 ? fromName(`${file}:${code}`) : undefined;
  return named ?? fromParameters(parameters);
}

/** A PROJECTION; undefined for AUTO, which leaves it to the data. Init files are looked for in `folders`. */
export function readProjection(block: Statement | undefined, folders: readonly string[]): Projection | undefined {
  if (!block) return undefined;
  const words = block.values.map((token) => token.text);
  const text = words.join(' ').trim();
  if (text === '' || /^auto$/i.test(text)) return undefined;
  if (WKT_START.test(text)) return { id: text, isNamed: false };
  return fromName(text) ?? fromProjString(text, folders, block);
}
