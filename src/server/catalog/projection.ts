import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { readText } from '../mapfile/read.js';
import { MapfileError, type Statement } from '../mapfile/syntax.js';
import { parseCrsName } from '../../shared/query/crs-name.js';
import { WGS84 } from '../../shared/query/geometry.js';

export interface Projection {
  readonly id: string;
  /** The mapfile gives it by its code. */
  readonly isNamed: boolean;
}

const AUTHORITIES = /^(?:epsg|esri|ignf|iau_2015|ogc|crs)$/i;
const PLAIN_WGS84 = /^(?:proj=(?:latlong|longlat|lonlat|latlon)|datum=WGS84|ellps=WGS84|no_defs|type=crs)$/i;

function parameters(text: string): string[] {
  return text
    .split(/\s+/)
    .map((word) => word.replace(/^\+/, ''))
    .filter((word) => word !== '' && !word.startsWith('epsgaxis='));
}

/** The parameters of `<code> … <>` in a PROJ init file. */
function initEntry(path: string, code: string, place: Statement): string[] | undefined {
  const [, rest] = readText(path, place).replace(/#.*/g, '').split(`<${code}>`, 2);
  return rest === undefined ? undefined : parameters(rest.split('<')[0]);
}

/** A PROJECTION; undefined for AUTO, which leaves it to the data. Init files are looked for in `folders`. */
export function readProjection(block: Statement | undefined, folders: readonly string[]): Projection | undefined {
  const text = block?.values
    .map((token) => token.text)
    .join(' ')
    .trim();
  if (!block || !text || /^auto$/i.test(text)) return undefined;
  if (/^\w+\[/.test(text)) return { id: text, isNamed: false };
  const named = parseCrsName(text, false);
  if (named) return { id: named.id, isNamed: true };

  let words = parameters(text);
  const [, file, code] = /^init=(.+):(\w+)$/i.exec(words[0] ?? '') ?? [];
  if (file !== undefined) {
    const path = folders.map((folder) => resolve(folder, file)).find((candidate) => existsSync(candidate));
    const entry = path && initEntry(path, code, block);
    if (entry) words = [...entry, ...words.slice(1)];
    else if (!AUTHORITIES.test(file))
      throw new MapfileError(block, `there is no init file ${file} with an entry ${code}`);
    else if (words.length === 1) return { id: parseCrsName(`${file}:${code}`, false)!.id, isNamed: true };
  }
  const isWgs84 = words.every((word) => PLAIN_WGS84.test(word)) && words.some((word) => /WGS84/i.test(word));
  return { id: isWgs84 ? WGS84 : words.map((word) => `+${word}`).join(' '), isNamed: false };
}
