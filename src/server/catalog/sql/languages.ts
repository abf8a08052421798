// Says who will read a layer's SQL once its values are in: the dialects that may run it, and what searches it before.
import { isSql, type SourceSpec } from '../../../shared/query/source.js';
import { MYSQL_MODES, OGR_SQL_VERSIONS, ORACLE, POSTGRESQL, SQL_SERVER, SQLITE } from '../../../shared/sql/dialects.js';
import type { SqlDialect } from '../../../shared/sql/tokenize.js';

export interface SqlLanguage {
  /** Every dialect that may run the text. The first is the one that it is written for. */
  readonly dialects: readonly SqlDialect[];
  /** What is searched for in the text with no regard to quotes. No value may add, hide or move a match. */
  readonly phrases: readonly RegExp[];
}

const BOX = /!BOX!/gi;
/** The start of a PostGIS layer's DATA, which decides how it is read: a query, or `geom from`. */
const DATA_HEAD = /^\s*(?:(?:select|with)\s|(?:"(?:[^"]|"")+"|[^\s".,()]+)\s+from\b)/gi;
const USING_CLAUSE = /\susing\s+(?:unique|srid)/gi;
/** `JOIN 'towns.csv'.towns`, whose file is looked for on disk. */
const JOINED_FILE = /\b(?:join|from)\s+(['"])[^'"]+\1(?=\.)/gi;
/** GDAL takes the word after this for the table of an SQLite query, and writes a filter in behind it. */
const FIRST_FROM = /^.*? from /gis;

const EVERY_DIALECT = [SQLITE, ...OGR_SQL_VERSIONS, POSTGRESQL, ...MYSQL_MODES, ORACLE, SQL_SERVER];

/** For SQL whose database is not known, such as the one behind a VRT or ODBC. */
export const ANY_SQL: SqlLanguage = { dialects: EVERY_DIALECT, phrases: [] };
export const POSTGIS_DATA: SqlLanguage = { dialects: [POSTGRESQL], phrases: [BOX, DATA_HEAD, USING_CLAUSE] };
const POSTGIS_FILTER: SqlLanguage = { dialects: [POSTGRESQL], phrases: [BOX] };
const SQLITE_FILTER: SqlLanguage = { dialects: [SQLITE], phrases: [] };

/** These are copied whole, and SQLite filters the copy. */
const TABULAR_FILE = /\.(?:csv|tsv|psv|txt|xlsx|xlsm|xls|ods)$/i;

const DIALECTS_BY_LOCATION: readonly (readonly [RegExp, readonly SqlDialect[]])[] = [
  [/^mysql:/i, MYSQL_MODES],
  [/^oci:/i, [ORACLE]],
  [/^mssql:/i, [SQL_SERVER, SQLITE]],
  // Any other driver's prefix, or a VRT.
  [/^\w\w+:|^\s*<|\.(?:vrt|ovf)$/i, EVERY_DIALECT],
  [/\.gpkg$/i, [SQLITE]],
];
/** Which of them runs depends on the file's driver, and on whether OGR SQL understands the text. */
const FILE_DIALECTS = [SQLITE, ...OGR_SQL_VERSIONS];

/** `location` is a path or an OGR connection. */
function ownDialects(location: string): readonly SqlDialect[] {
  const [, dialects = FILE_DIALECTS] = DIALECTS_BY_LOCATION.find(([pattern]) => pattern.test(location)) ?? [];
  return dialects;
}

/** Of a SELECT that GDAL runs. One that the source refuses is tried again in SQLite. */
export function selectLanguage(location: string): SqlLanguage {
  const dialects = new Set([...ownDialects(location), SQLITE]);
  return { dialects: [...dialects], phrases: [JOINED_FILE, FIRST_FROM] };
}

/** Of a source's NATIVE_FILTER. */
export function filterLanguage(spec: SourceSpec): SqlLanguage {
  if (spec.kind === 'postgis') return POSTGIS_FILTER;
  if (spec.kind !== 'file' && spec.kind !== 'live') return { dialects: FILE_DIALECTS, phrases: [] };
  if (spec.kind === 'file' && TABULAR_FILE.test(spec.path) && !isSql(spec.data)) return SQLITE_FILTER;
  const own = ownDialects(spec.kind === 'file' ? spec.path : spec.connection);
  // GDAL may filter the rows of a SELECT itself.
  const dialects = isSql(spec.data) ? [...new Set([...own, ...FILE_DIALECTS])] : own;
  return { dialects, phrases: [] };
}
