// What a PostGIS layer's DATA means, and the DATA for each table of a database that is served with no mapfile.
import { sourceFault } from '../../../../shared/errors.js';
import { uniqueNamer } from '../../../../shared/names.js';
import { type FoundLayer, isSql } from '../../../../shared/query/source.js';
import { withoutTrailing } from '../../../../shared/spellings.js';
import { POSTGRESQL } from '../../../../shared/sql/dialects.js';
import { tokenizeSql } from '../../../../shared/sql/tokenize.js';
import { quoteName } from '../../sql/dialect.js';
import type { Caller } from '../../reader.js';
import { type Session, withSession } from '../database/session.js';
import { findTable, type ListedTable, listTables, offeredTables } from './tables.js';

/** What DATA says. */
export interface Relation {
  /** SQL for a FROM clause. It may hold `!BOX!`. */
  readonly from: string;
  /** The SQL name, if it is a table or a view. */
  readonly name?: string;
  /** The name of the geometry column. */
  readonly geometry?: string;
  /** The column of `using unique`. */
  readonly unique?: string;
  /** That of `using srid`, with 0 for none, which old mapfiles spell -1. */
  readonly srid?: number;
}

/** An SQL name, in double quotes or bare. */
const NAME = String.raw`(?:"(?:[^"]|"")+"|[^\s".,()]+)`;
/** MapServer quotes the geometry's name itself, so that may hold spaces. */
const MAPSERVER_FORM = new RegExp(String.raw`^\s*(${NAME}(?: [^\s".,()]+)*?)\s+from\b\s*(.+)$`, 'is');
const TRAILING_USING = new RegExp(String.raw`\s+using\s+(?:unique\s+(${NAME})|srid\s*=?\s*(-?\d+))\s*$`, 'i');
/** A table's name, which may have a schema before it and an alias after it. */
const TABLE = new RegExp(String.raw`^(${NAME}(?:\.${NAME})?)(?:\s+(?:as\s+)?${NAME})?$`, 'i');

function unquoted(name: string): string {
  const isQuoted = name.startsWith('"');
  return isQuoted ? name.slice(1, -1).replaceAll('""', '"') : name;
}

/** The text without the comments and semicolons that end it. */
function withoutEnding(data: string): string {
  for (const { kind, start, end } of tokenizeSql(data, POSTGRESQL).toReversed()) {
    if (kind === 'comment') continue;
    if (kind !== 'code') return data.slice(0, end);
    const kept = withoutTrailing(data.slice(start, end).replace(/\s/g, ' '), ' ;');
    if (kept !== '') return data.slice(0, start + kept.length);
  }
  return '';
}

/** `geom from schema.table using unique id using srid=4326`, where a subquery may stand for the table. */
function parseMapServerForm(data: string): Relation | undefined {
  const match = MAPSERVER_FORM.exec(data);
  if (!match) return undefined;
  const [, geometry, rest] = match;

  // The `using` clauses are taken off from the end, since a subquery may hold that word too.
  let from = withoutEnding(rest);
  let unique: string | undefined;
  let srid: number | undefined;
  for (let using = TRAILING_USING.exec(from); using; using = TRAILING_USING.exec(from)) {
    const [, uniqueName, sridText] = using;
    if (uniqueName) unique = unquoted(uniqueName);
    else srid = Math.max(0, Number(sridText));
    from = withoutEnding(from.slice(0, using.index));
  }

  const needsAlias = from.startsWith('(') && from.endsWith(')');
  const [, name] = TABLE.exec(from) ?? [];
  return { from: needsAlias ? `${from} AS subquery` : from, name, geometry: unquoted(geometry), unique, srid };
}

/** DATA that is a SELECT or in MapServer's form; undefined for any other, which can only be a table's name. */
export function parseData(data: string): Relation | undefined {
  if (!isSql(data)) return parseMapServerForm(data);
  return { from: `(${withoutEnding(data)}) AS subquery` };
}

/** The table that DATA names; with no DATA, the first. */
async function namedTable(session: Session, data: string | undefined): Promise<ListedTable | undefined> {
  if (data !== undefined) return findTable(await listTables(session), data.trim());
  const tables = await offeredTables(session);
  return tables.at(0);
}

export async function findRelation(session: Session, data: string | undefined): Promise<Relation> {
  const parsed = parseData(data ?? '');
  // `old roads from 1990` may be a table's name.
  if (parsed && !parsed.geometry?.includes(' ')) return parsed;
  const found = await namedTable(session, data);
  if (!found && parsed) return parsed;
  if (!found && /\sfrom[\s(]/i.test(data ?? '')) {
    throw sourceFault(`only a column's bare name may stand before "from" in DATA; compute a geometry in a subquery`);
  }
  if (!found) {
    throw sourceFault(`the database has no table ${data ?? 'to serve'}; DATA is "geom from table", or a table's name`);
  }
  const name = `${quoteName(found.schema)}.${quoteName(found.table)}`;
  return { from: name, name, geometry: found.geometry };
}

/** A layer is named after its table, with the schema or the geometry column added where an earlier one has that name. */
export async function discoverPostgis(connection: string, caller: Caller): Promise<FoundLayer[]> {
  const tables = await withSession(connection, caller, offeredTables);
  const uniqueName = uniqueNamer();
  return tables.map((listed) => {
    const { schema, table, geometry } = listed;
    const namesakes = tables.filter((other) => other.table === table);
    const isFirstSchema = namesakes[0].schema === schema;
    const isFirstColumn = namesakes.find((other) => other.schema === schema) === listed;
    const prefix = isFirstSchema ? '' : `${schema}_`;
    const suffix = isFirstColumn ? '' : `_${geometry}`;
    const data = isFirstColumn ? `${schema}.${table}` : `${schema}.${table}(${geometry})`;
    return { name: uniqueName(prefix + table + suffix), connection, data };
  });
}
