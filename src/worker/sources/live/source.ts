// A source that GDAL reads anew for each request, such as a MySQL table.
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { withEnvironment } from '../../../shared/environment.js';
import { explain, sourceFault, unavailable } from '../../../shared/errors.js';
import { isSql, type LiveSpec, type PreparedSource } from '../../../shared/query/source.js';
import type { OtherTable } from '../../../shared/query/table.js';
import { inTemporaryFolder } from '../../../shared/scratch.js';
import { describeCopy, TABLE } from '../files/copy.js';
import { type OpenLayer, withLayer } from '../files/ogr-open.js';
import { originalOf, translateLayer } from '../files/ogr-translate.js';
import { readGeoPackage } from '../geopackage/describe.js';
import { openGeoPackage } from '../geopackage/reader.js';
import type { ReadContext, TableReader } from '../reader.js';
import { redacted } from '../secrets.js';
import { boxArguments, pushedConditions } from './push-down.js';

/** The schema is taken from this many rows. */
const SAMPLE_ROWS = 1000;
/** Such as `MySQL:`. One letter would be a Windows drive. */
const DRIVER_PREFIX = /^\w\w+:/;
const UNREACHABLE = /cannot be read|gone away|lost connection/i;

/** Which of a source's rows are copied. */
interface RowChoice {
  /** Conditions in the source's SQL, which must all hold. */
  readonly conditions: readonly string[];
  /** Further arguments for ogr2ogr. */
  readonly args: readonly string[];
}

/** What messages call a connection. They never give it whole, since it may hold a password. */
function labelOf(connection: string): string {
  if (connection.startsWith('/')) return connection;
  return DRIVER_PREFIX.exec(connection)?.[0] ?? 'CONNECTION';
}

/** Runs `work` on the source's layer. A failure loses its secrets, and a database that is down is no lasting fault. */
function withSource<Result>(spec: LiveSpec, work: (opened: OpenLayer) => Result): Result {
  const connection = withEnvironment(spec.connection);
  const label = labelOf(connection);
  try {
    return withLayer({ ...spec, path: connection, label }, work);
  } catch (error) {
    const reason = redacted(explain(error), connection);
    const isDatabase = label.endsWith(':');
    if (isDatabase && UNREACHABLE.test(reason)) throw unavailable('The database cannot be reached.', reason);
    throw sourceFault(reason);
  }
}

/** Whether a row has the same id whatever the filter. Without a key, only a plain file's rows do. */
function hasStableIds({ layer }: OpenLayer, { connection, data }: LiveSpec): boolean {
  const isPlainFile = connection.startsWith('/') && !isSql(data);
  return Boolean(layer.fidColumn) || isPlainFile;
}

function whereArguments(conditions: readonly string[], nativeFilter: string | undefined): string[] {
  const all = nativeFilter === undefined ? conditions : [...conditions, nativeFilter];
  if (all.length === 0) return [];
  return ['-where', all.map((sql) => `(${sql})`).join(' AND ')];
}

function copyRows(opened: OpenLayer, spec: LiveSpec, target: string, { conditions, args }: RowChoice): void {
  const where = whereArguments(conditions, spec.processing.NATIVE_FILTER);
  const { failure } = translateLayer(opened, target, ['-lco', 'SPATIAL_INDEX=NO', ...where, ...args]);
  if (failure) throw sourceFault(failure);
}

function countRows(copyPath: string): number {
  const sql = `SELECT count(*) FROM ${TABLE}`;
  return readGeoPackage(copyPath, (database) => database.prepare(sql).pluck().get() as number);
}

function describeBySample(opened: OpenLayer, spec: LiveSpec, target: string): PreparedSource {
  const original = originalOf(opened);
  copyRows(opened, spec, target, { conditions: [], args: ['-limit', String(SAMPLE_ROWS)] });
  const { schema } = describeCopy(target, original);
  const warnings = hasStableIds(opened, spec) ? [] : ['it has no integer key, so each request reads all of it'];
  // The extent is known only if the sample holds every row. Asking the driver for it would read everything, and
  // GDAL 3.6 then crashes on a null geometry in MySQL.
  const extent = countRows(target) < SAMPLE_ROWS ? schema.extent : undefined;
  return {
    table: { kind: 'live', connection: spec.connection, locator: spec },
    schema: { ...schema, extent },
    warnings,
  };
}

export function prepareLive(spec: LiveSpec): Promise<PreparedSource> {
  return inTemporaryFolder((folder) => {
    const target = join(folder, 'sample.gpkg');
    return withSource(spec, (opened) => describeBySample(opened, spec, target));
  });
}

/** Copies the rows that may match, and runs the whole filter on the copy, so that it means what it does elsewhere. */
export function openLive(table: OtherTable, context: ReadContext): TableReader {
  const spec = table.locator as LiveSpec;
  const folder = mkdtempSync(join(context.scratchFolder(), 'live'));
  const target = join(folder, 'rows.gpkg');
  withSource(spec, (opened) => {
    // Rows with no stable id are numbered as they come, so all of them must come.
    const filter = hasStableIds(opened, spec) ? context.filter : undefined;
    const choice = { conditions: pushedConditions(filter, opened), args: boxArguments(filter) };
    copyRows(opened, spec, target, choice);
  });
  // The schema was settled when the source was prepared.
  const copy = describeCopy(target, { columns: [] });
  return openGeoPackage(copy.table, context, { temporary: true });
}
