import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { findNamed } from '../../shared/names.js';
import { isOn } from '../../shared/spellings.js';
import type { Substitutions } from '../filter/mapfile/expression.js';
import { collected } from '../filter/shapes.js';
import * as syntax from '../mapfile/syntax.js';
import { all, last, MapfileError, type Statement, textOf } from '../mapfile/syntax.js';
import type { Position, Shape } from '../../shared/query/geometry.js';
import {
  type FileSpec,
  type InlineSpec,
  isPostgres,
  isSql,
  type ReadSettings,
  type SourceSpec,
  type TileIndexSpec,
} from '../../shared/query/source.js';
import { splitList } from './metadata.js';
import { intoName, intoSql } from './substitution.js';

/** What a layer needs to know of its map. */
export interface Surroundings {
  readonly map: Statement;
  readonly folder: string;
  readonly dataFolder: string;
}

/** A driver's prefix, such as `MySQL:`. One letter would be a Windows drive. */
const CONNECTION_PREFIX = /^[a-z]\w+:/i;
const READ_KEYS = ['NATIVE_FILTER', 'OGR_EXPOSE_FID', 'ITEMS', 'LIVE'];

/** MapServer looks under SHAPEPATH, then beside the mapfile. */
function locate(path: string, { dataFolder, folder }: Surroundings): string {
  const archive = /^(\/vsi(?:zip|gzip|tar)\/)([^/{].*)$/.exec(path);
  if (archive && !archive[2].startsWith('vsi')) return archive[1] + resolve(dataFolder, archive[2]);
  if (/^https?:\/\//i.test(path)) return `/vsicurl/${path}`;
  if (path.startsWith('/vsi')) return path;
  const candidates = [resolve(dataFolder, path), resolve(folder, path)];
  return candidates.find((candidate) => existsSync(candidate) || existsSync(`${candidate}.shp`)) ?? candidates[0];
}

function ogrSpec(
  connection: string,
  data: string | undefined,
  settings: ReadSettings,
  around: Surroundings,
): SourceSpec {
  if (isPostgres(connection)) return { ...settings, kind: 'postgis', connection, data };
  const isInline = connection.trimStart().startsWith('<');
  if (isInline || (CONNECTION_PREFIX.test(connection) && !/^https?:/i.test(connection))) {
    return { ...settings, kind: 'live', connection, data };
  }
  // Old mapfiles put the layer's index after the file's name.
  const [, file = connection, index] = (data === undefined && /^(.*),\s*(\d+)$/.exec(connection)) || [];
  const path = locate(file, around);
  if (isOn(settings.processing.LIVE)) {
    return { ...settings, kind: 'live', connection: path, data: data ?? index };
  }
  return { ...settings, kind: 'file', path, data: data ?? index };
}

/** ORACLESPATIAL's `geom FROM table USING …` as the layer or the SELECT that OGR's driver takes. */
function oracleData(data: string): string {
  const [, column, from] = /^\s*(\S+)\s+from\s+(.*?)(?:\s+using\s+[^)]*)?$/is.exec(data) ?? [];
  return from === undefined ? data : from.startsWith('(') ? from.slice(1, from.lastIndexOf(')')) : `${from}(${column})`;
}

function inlineShape(feature: Statement, type: string): Shape | undefined {
  const parts = all(feature, 'POINTS').map((points): Position[] => {
    const numbers = syntax.numbersOf(points);
    if (numbers.length % 2 === 1) throw new MapfileError(points, 'expected pairs of numbers in POINTS');
    return numbers.flatMap((x, at) => (at % 2 === 0 ? [[x, numbers[at + 1]]] : []));
  });
  if (parts.flat().length === 0) return undefined;
  if (type === 'polygon') {
    const closed = (ring: Position[]): Position[] => (`${ring[0]}` === `${ring.at(-1)}` ? ring : [...ring, ring[0]]);
    return { type: 'Polygon', coordinates: parts.map(closed) };
  }
  const shapes: Shape[] =
    type === 'line'
      ? parts.map((coordinates) => ({ type: 'LineString', coordinates }))
      : parts.flat().map((coordinates) => ({ type: 'Point', coordinates }));
  return shapes.length === 1 ? shapes[0] : collected(shapes);
}

function inlineSpec(layer: Statement, settings: ReadSettings): InlineSpec {
  const type = textOf(layer, 'TYPE')?.toLowerCase() ?? '';
  const features = all(layer, 'FEATURE').map((feature) => ({
    geometry: textOf(feature, 'WKT') ?? inlineShape(feature, type),
    values: textOf(feature, 'ITEMS')?.split(';') ?? [],
  }));
  return { ...settings, kind: 'inline', items: splitList(settings.processing.ITEMS), features };
}

function tileSpec(
  layer: Statement,
  settings: ReadSettings,
  around: Surroundings,
  values: Substitutions,
): TileIndexSpec {
  const name = intoName(textOf(layer, 'TILEINDEX')!, values);
  const layers = all(around.map, 'LAYER').map((block) => ({ block, name: textOf(block, 'NAME') ?? '' }));
  const named = findNamed(
    layers.filter(({ block }) => !last(block, 'TILEINDEX')),
    name,
  )?.block;
  const index = named
    ? sourceSpec(named, undefined, around, values)
    : ogrSpec(name, undefined, { processing: {}, openOptions: {} }, around);
  if (index.kind !== 'file') throw new MapfileError(last(layer, 'TILEINDEX')!, 'a TILEINDEX must be a file');
  if (last(named, 'FILTER'))
    throw new MapfileError(last(named, 'FILTER')!, 'a FILTER on a tile index is not supported');
  return {
    ...settings,
    kind: 'tiles',
    index,
    item: textOf(layer, 'TILEITEM') ?? 'location',
    srsItem: textOf(layer, 'TILESRS'),
    folders: [around.dataFolder, resolve(index.path, '..'), around.folder],
    data: textOf(layer, 'DATA'),
  };
}

/** Where a layer's data is. `crs` is that of its PROJECTION. */
export function sourceSpec(
  layer: Statement,
  crs: string | undefined,
  around: Surroundings,
  values: Substitutions,
): SourceSpec {
  const processing = syntax.optionsOf(layer, 'PROCESSING').filter(({ key }) => READ_KEYS.includes(key));
  const settings: ReadSettings = {
    processing: Object.fromEntries(processing.map(({ key, value }) => [key, intoSql(value, values)])),
    openOptions: Object.fromEntries(
      syntax.pairsOf(layer, 'CONNECTIONOPTIONS').map(([key, value]) => [key.toUpperCase(), value]),
    ),
    encoding: textOf(layer, 'ENCODING'),
    crs,
  };
  const need = (keyword: string): string => {
    const text = textOf(layer, keyword);
    if (text === undefined) throw new MapfileError(layer, `expected ${keyword} in this LAYER`);
    return text;
  };
  const file = (): FileSpec | TileIndexSpec =>
    last(layer, 'TILEINDEX')
      ? tileSpec(layer, settings, around, values)
      : { ...settings, kind: 'file', path: locate(intoName(need('DATA'), values), around) };
  const connection = (): string => intoName(need('CONNECTION'), values);

  const type = textOf(layer, 'CONNECTIONTYPE')?.toLowerCase() ?? 'local';
  if (/^raster$/i.test(textOf(layer, 'TYPE') ?? '') && type === 'local')
    return { ...settings, kind: 'raster', from: file() };
  if (last(layer, 'FEATURE')) return inlineSpec(layer, settings);
  switch (type) {
    case 'local':
    case 'flatgeobuf':
      return file();
    case 'postgis':
      return { ...settings, kind: 'postgis', connection: connection(), data: intoSql(need('DATA'), values) };
    case 'oraclespatial':
      return {
        ...settings,
        kind: 'live',
        connection: `OCI:${connection()}`,
        data: oracleData(intoSql(need('DATA'), values)),
      };
    case 'ogr': {
      if (last(layer, 'TILEINDEX')) return file();
      const data = textOf(layer, 'DATA');
      return ogrSpec(connection(), data && (isSql(data) ? intoSql : intoName)(data, values), settings, around);
    }
    default:
      throw new MapfileError(last(layer, 'CONNECTIONTYPE')!, `CONNECTIONTYPE ${type.toUpperCase()} is not supported`);
  }
}
