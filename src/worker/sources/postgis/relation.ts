import { sourceFault } from '../../../shared/errors.js';
import { type FoundLayer, isSql } from '../../../shared/query/source.js';
import { uniqueNamer } from '../../../shared/names.js';
import { quoteName } from '../sql/dialect.js';
import { type Session, sessionFor } from './session.js';

/** What DATA says. */
export interface Relation {
  /** SQL for a FROM clause. It may hold `!BOX!`. */
  readonly from: string;
  /** The SQL name, if it is a table or a view. */
  readonly name?: string;
  readonly geometry?: string;
  readonly unique?: string;
  readonly srid?: number;
}

const NAME = String.raw`(?:"(?:[^"]|"")+"|[^\s".,()]+)`;
const MAPSERVER_FORM = new RegExp(String.raw`^\s*(${NAME})\s+from\b\s*(.+)$`, 'is');
const TRAILING_USING = new RegExp(String.raw`\s+using\s+(?:unique\s+(${NAME})|srid\s*=?\s*(-?\d+))\s*$`, 'i');
const TABLE = new RegExp(String.raw`^(${NAME}(?:\.${NAME})?)(?:\s+(?:as\s+)?${NAME})?$`, 'i');

const unquoted = (name: string): string => name.replace(/^"(.*)"$/s, (_, inner: string) => inner.replaceAll('""', '"'));

/** `geom from schema.table using unique id using srid=4326`, where a subquery may stand for the table. */
function parseMapServerData([, geometry, rest]: RegExpExecArray): Relation {
  let from = rest.trim();
  let unique: string | undefined;
  let srid: number | undefined;
  for (let using; (using = TRAILING_USING.exec(from)); from = from.slice(0, using.index)) {
    if (using[1]) unique = unquoted(using[1]);
    else srid = Math.max(0, Number(using[2]));
  }
  const needsAlias = from.startsWith('(') && from.endsWith(')');
  return {
    from: needsAlias ? `${from} AS subquery` : from,
    name: TABLE.exec(from)?.[1],
    geometry: unquoted(geometry),
    unique,
    srid,
  };
}

interface Listed {
  readonly schema: string;
  readonly table: string;
  readonly geometry?: string;
}

/** Each geometry column that the user may read, and then the tables with none. */
async function listTables(session: Session): Promise<Listed[]> {
  const { rows } = await session.query(`
    SELECT n.nspname, c.relname, a.attname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND NOT a.attisdropped
      AND a.atttypid IN (SELECT oid FROM pg_type WHERE typname IN ('geometry', 'geography'))
    WHERE c.relkind IN ('r', 'v', 'm', 'p', 'f') AND NOT c.relispartition AND n.nspname !~ '^(pg_|information_schema$)'
      AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')
      AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = c.oid AND classid = 'pg_class'::regclass AND deptype = 'e')
    ORDER BY a.attname IS NULL, array_position(current_schemas(false), n.nspname), 1, 2, a.attnum`);
  const { schemas, active_schema: active } = session.keywords;
  const allowed = schemas?.split(',').map((name) => name.trim());
  return rows
    .map(([schema, table, geometry]) => ({ schema: schema!, table: table!, geometry: geometry ?? undefined }))
    .filter(({ schema }) => !allowed || allowed.includes(schema) || schema === active);
}

/** OGR's `table`, `schema.table` or `table(geometry)`. */
function findListed(tables: readonly Listed[], name: string): Listed | undefined {
  const spellings = ({ schema, table, geometry }: Listed): string[] =>
    [table, `${schema}.${table}`].flatMap((spelled) => [spelled, `${spelled}(${geometry})`]);
  return (
    tables.find((listed) => spellings(listed).includes(name)) ??
    tables.find((listed) => spellings(listed).some((spelled) => spelled.toLowerCase() === name.toLowerCase()))
  );
}

async function offeredTables(session: Session): Promise<Listed[]> {
  const tables = await listTables(session);
  return session.keywords.tables?.split(',').flatMap((name) => findListed(tables, name.trim()) ?? []) ?? tables;
}

export async function findRelation(session: Session, data: string | undefined): Promise<Relation> {
  if (isSql(data)) return { from: `(${data!.replace(/;\s*$/, '')}\n) AS subquery` };
  const mapServerForm = MAPSERVER_FORM.exec(data ?? '');
  if (mapServerForm) return parseMapServerData(mapServerForm);
  const found =
    data === undefined ? (await offeredTables(session)).at(0) : findListed(await listTables(session), data.trim());
  if (!found)
    throw sourceFault(`the database has no table ${data ?? 'to serve'}; DATA is "geom from table", or a table's name`);
  const name = `${quoteName(found.schema)}.${quoteName(found.table)}`;
  return { from: name, name, geometry: found.geometry };
}

export async function discoverPostgis(connection: string): Promise<FoundLayer[]> {
  const tables = await offeredTables(sessionFor(connection));
  const unique = uniqueNamer();
  return tables.map((listed) => {
    const { schema, table, geometry } = listed;
    const first = tables.find((other) => other.table === table)!;
    const isFirstColumn = tables.find((other) => other.table === table && other.schema === schema) === listed;
    const name = `${first.schema === schema ? '' : `${schema}_`}${table}${isFirstColumn ? '' : `_${geometry}`}`;
    return { name: unique(name), connection, data: `${schema}.${table}${isFirstColumn ? '' : `(${geometry})`}` };
  });
}
