// Reads from a LAYER where its data is. Nothing is opened here: a worker does that, given the spec.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { findNamed } from '../../shared/names.js';
import {
  type FileSpec,
  isPostgres,
  isSql,
  type PostgisSpec,
  type ReadSettings,
  type SourceSpec,
  type TileIndexSpec,
} from '../../shared/query/source.js';
import { isOn } from '../../shared/spellings.js';
import type { Substitutions } from '../filter/mapfile/expression.js';
import { all, last, MapfileError, optionsOf, pairsOf, type Statement, textOf, type Token } from '../mapfile/syntax.js';
import { inlineSpec } from './inline-features.js';
import { joinsItsNeighbours, marksIn } from './marks.js';
import { withPostgisKeywords } from './postgis-keywords.js';
import { filterLanguage, POSTGIS_DATA, selectLanguage } from './sql/languages.js';
import { intoConnection, intoName, intoSql, substituteAt } from './substitution.js';

/** What a layer needs to know of its map. */
export interface Surroundings {
  readonly map: Statement;
  /** The mapfile's folder. */
  readonly folder: string;
  /** SHAPEPATH, resolved against that folder. */
  readonly dataFolder: string;
  readonly mapExtent?: PostgisSpec['mapExtent'];
}

/** A layer, and all that its source is read with. */
interface Reading {
  readonly layer: Statement;
  readonly settings: ReadSettings;
  readonly around: Surroundings;
  readonly values: Substitutions;
}

/** The PROCESSING keys that bear on reading, beside NATIVE_FILTER. */
const READ_KEYS = ['OGR_EXPOSE_FID', 'ITEMS', 'LIVE'];

/** A driver's prefix, such as `MySQL:`. One letter would be a Windows drive. */
const DRIVER_PREFIX = /^[a-z]\w+:/i;
/** An archive that is named by a relative path, and not by an absolute one, one in braces, or another `/vsi…`. */
const RELATIVE_ARCHIVE = /^(\/vsi(?:zip|gzip|tar)\/)(?!vsi)([^/{].*)$/;
/** Old mapfiles put the layer's index after the file's name: `roads.tab,0`. */
const FILE_AND_INDEX = /^(.*),\s*(\d+)$/;
const GEOMETRY_FROM = /\sfrom\b/i;
const ORACLE_DATA = /^\s*(\S+)\s+from\s+(.*?)(?:\s+using\s+[^)]*)?$/is;

/** A path as GDAL opens it. Like MapServer, this looks under SHAPEPATH, then beside the mapfile. */
function locate(path: string, { dataFolder, folder }: Surroundings): string {
  const archive = RELATIVE_ARCHIVE.exec(path);
  if (archive) {
    const [, prefix, relativePath] = archive;
    return prefix + resolve(dataFolder, relativePath);
  }
  if (/^https?:\/\//i.test(path)) return `/vsicurl/${path}`;
  if (path.startsWith('/vsi')) return path;
  const underShapePath = resolve(dataFolder, path);
  const candidates = [underShapePath, resolve(folder, path)];
  return candidates.find((candidate) => existsSync(candidate) || existsSync(`${candidate}.shp`)) ?? underShapePath;
}

function required(layer: Statement, keyword: string): Token {
  const token = last(layer, keyword)?.values[0];
  if (!token) throw new MapfileError(layer, `expected ${keyword} in this LAYER`);
  return token;
}

function nameOf(token: Token, values: Substitutions): string {
  return substituteAt(token, () => intoName(token.text, values));
}

function connectionOf({ layer, values }: Reading): string {
  const token = required(layer, 'CONNECTION');
  return substituteAt(token, () => intoConnection(token.text, values));
}

function readSettings(layer: Statement, crs: string | undefined, values: Substitutions): ReadSettings {
  const processing = optionsOf(layer, 'PROCESSING').filter(({ key }) => READ_KEYS.includes(key));
  const settings = processing.map(({ key, value, place }) => [key, substituteAt(place, () => intoSql(value, values))]);
  const openOptions = pairsOf(layer, 'CONNECTIONOPTIONS');
  return {
    processing: Object.fromEntries(settings),
    openOptions: Object.fromEntries(openOptions.map(([key, value]) => [key.toUpperCase(), value])),
    encoding: textOf(layer, 'ENCODING'),
    crs,
  };
}

/** DATA names the layer if it is there; only without it may the connection end in an index. */
function fileAndLayer(connection: string, data: string | undefined): { file: string; data?: string } {
  const indexed = data === undefined ? FILE_AND_INDEX.exec(connection) : null;
  if (!indexed) return { file: connection, data };
  const [, file, index] = indexed;
  return { file, data: index };
}

function connectionSpec(
  connection: string,
  data: string | undefined,
  settings: ReadSettings,
  around: Surroundings,
): SourceSpec {
  if (isPostgres(connection)) return { ...settings, kind: 'postgis', connection, data };
  const isInlineVrt = connection.trimStart().startsWith('<');
  const namesDriver = DRIVER_PREFIX.test(connection) && !/^https?:/i.test(connection);
  if (isInlineVrt || namesDriver) return { ...settings, kind: 'live', connection, data };

  const named = fileAndLayer(connection, data);
  const path = locate(named.file, around);
  if (isOn(settings.processing.LIVE)) return { ...settings, kind: 'live', connection: path, data: named.data };
  return { ...settings, kind: 'file', path, data: named.data };
}

/** The LAYER that a TILEINDEX names. A layer that is itself made of tiles is no index. */
function findIndexLayer(map: Statement, name: string): Statement | undefined {
  const candidates = all(map, 'LAYER')
    .filter((block) => !last(block, 'TILEINDEX'))
    .map((block) => ({ block, name: textOf(block, 'NAME') ?? '' }));
  return findNamed(candidates, name)?.block;
}

/** TILEINDEX names another layer or, failing that, a file. */
function tileSpec(tileIndex: Statement, { layer, settings, around, values }: Reading): TileIndexSpec {
  const name = nameOf(tileIndex.values[0], values);
  const indexLayer = findIndexLayer(around.map, name);
  const index = indexLayer
    ? sourceSpec(indexLayer, undefined, around, values)
    : connectionSpec(name, undefined, { processing: {}, openOptions: {} }, around);
  if (index.kind !== 'file') throw new MapfileError(tileIndex, 'a TILEINDEX must be a file');
  const filter = last(indexLayer, 'FILTER');
  if (filter) throw new MapfileError(filter, 'a FILTER on a tile index is not supported');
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

function localSpec(reading: Reading): FileSpec | TileIndexSpec {
  const { layer, settings, around, values } = reading;
  const tileIndex = last(layer, 'TILEINDEX');
  if (tileIndex) return tileSpec(tileIndex, reading);
  const path = nameOf(required(layer, 'DATA'), values);
  return { ...settings, kind: 'file', path: locate(path, around) };
}

/** The DATA of an OGR layer is a query or a layer's name. On PostgreSQL it may also be `geom from …`. */
function intoOgrData(data: string, connection: string, values: Substitutions): string {
  if (isPostgres(connection) && (isSql(data) || GEOMETRY_FROM.test(data))) return intoSql(data, values, POSTGIS_DATA);
  if (isSql(data)) return intoSql(data, values, selectLanguage(connection));
  const name = intoName(data, values);
  if (isSql(name)) throw joinsItsNeighbours(marksIn(data, values));
  return name;
}

function ogrSpec(reading: Reading): SourceSpec {
  const { layer, settings, around, values } = reading;
  if (last(layer, 'TILEINDEX')) return localSpec(reading);
  const connection = connectionOf(reading);
  const token = last(layer, 'DATA')?.values[0];
  const data = token && substituteAt(token, () => intoOgrData(token.text, connection, values));
  return connectionSpec(connection, data, settings, around);
}

function postgisSpec(reading: Reading): SourceSpec {
  const { layer, settings, values } = reading;
  const connection = connectionOf(reading);
  const token = required(layer, 'DATA');
  const data = substituteAt(token, () => intoSql(token.text, values, POSTGIS_DATA));
  return { ...settings, kind: 'postgis', connection, data, spellsText: true };
}

/** ORACLESPATIAL's `geom FROM table USING …` as the layer or the SELECT that OGR's driver takes. */
function oracleData(data: string): string {
  const match = ORACLE_DATA.exec(data);
  if (!match) return data;
  const [, column, from] = match;
  const isSubquery = from.startsWith('(');
  return isSubquery ? from.slice(1, from.lastIndexOf(')')) : `${from}(${column})`;
}

function oracleSpec(reading: Reading): SourceSpec {
  const { layer, settings, values } = reading;
  const connection = `OCI:${connectionOf(reading)}`;
  const token = required(layer, 'DATA');
  // DATA is taken apart before the values are in it, so that none can move the cuts.
  const data = substituteAt(token, () => intoSql(oracleData(token.text), values, selectLanguage(connection)));
  return { ...settings, kind: 'live', connection, data };
}

function unfilteredSpec(reading: Reading): SourceSpec {
  const { layer, settings } = reading;
  const connectionType = textOf(layer, 'CONNECTIONTYPE')?.toLowerCase() ?? 'local';
  const isRaster = /^raster$/i.test(textOf(layer, 'TYPE') ?? '');
  if (isRaster && connectionType === 'local') return { ...settings, kind: 'raster', from: localSpec(reading) };
  if (last(layer, 'FEATURE')) return inlineSpec(layer, settings);
  switch (connectionType) {
    case 'local':
    case 'flatgeobuf':
      return localSpec(reading);
    case 'ogr':
      return ogrSpec(reading);
    case 'postgis':
      return postgisSpec(reading);
    case 'oraclespatial':
      return oracleSpec(reading);
    default: {
      const place = last(layer, 'CONNECTIONTYPE') ?? layer;
      throw new MapfileError(place, `CONNECTIONTYPE ${connectionType.toUpperCase()} is not supported`);
    }
  }
}

/** Where a layer's data is. `crs` is that of its PROJECTION. */
export function sourceSpec(
  layer: Statement,
  crs: string | undefined,
  around: Surroundings,
  values: Substitutions,
): SourceSpec {
  const settings = readSettings(layer, crs, values);
  const unfiltered = unfilteredSpec({ layer, settings, around, values });
  const spec = withPostgisKeywords(unfiltered, layer, around.mapExtent, values);
  // The filter comes last, since its dialect is the source's.
  const filter = optionsOf(layer, 'PROCESSING').findLast(({ key }) => key === 'NATIVE_FILTER');
  if (!filter) return spec;
  const sql = substituteAt(filter.place, () => intoSql(filter.value, values, filterLanguage(spec)));
  return { ...spec, processing: { ...spec.processing, NATIVE_FILTER: sql } };
}
