import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { explain, sourceFault, unavailable } from '../../../shared/errors.js';
import { inTemporaryFolder } from '../../../shared/scratch.js';
import type { Expression } from '../../../shared/query/filter.js';
import { isSql, type LiveSpec, type PreparedSource } from '../../../shared/query/source.js';
import type { OtherTable } from '../../../shared/query/table.js';
import { conjunctsOf, requiredBox } from '../conjuncts.js';
import { describeCopy, TABLE } from '../files/copy.js';
import { originalOf, translateLayer } from '../files/ogr-copy.js';
import { type OpenLayer, withLayer } from '../files/ogr-open.js';
import { type Described, readGeoPackage } from '../geopackage/describe.js';
import { openGeoPackage } from '../geopackage/reader.js';
import { KEY } from '../geopackage/writer.js';
import type { ReadContext, TableReader } from '../reader.js';
import { redacted, withEnvironment } from '../secrets.js';

const SAMPLE_ROWS = 1000;
/** Text that means the same between single quotes in every SQL. */
const PLAIN_TEXT = /^[\w .,-]+$/;

/** A test in SQL that passes at least the rows that `term` does; undefined unless it is that simple. */
function pushedDown(term: Expression, { driver, layer }: OpenLayer): string | undefined {
  if (term.kind === 'literal' && term.type === 'boolean') return term.value ? undefined : '1 = 0';
  if (term.kind !== 'compare' && term.kind !== 'in') return undefined;
  const [subject, op, operands] =
    term.kind === 'in' ? [term.value, 'IN', term.list] : [term.left, term.op, [term.right]];
  if (subject.kind !== 'column' || operands.length > 500) return undefined;
  const { type } = subject.column;
  const name = subject.column.name === KEY ? layer.fidColumn : subject.column.name;
  const values = operands.map((node) => {
    if (node.kind !== 'literal' || node.type === 'null') return undefined;
    if ((type === 'integer' || type === 'long') && /^-?\d{1,18}$/.test(String(node.value))) return node.value;
    // Databases order text in their own ways, but agree that equal text is equal.
    return type === 'text' && (op === '=' || op === 'IN') && PLAIN_TEXT.test(String(node.value))
      ? `'${node.value}'`
      : undefined;
  });
  if (!/^\w+$/.test(name) || values.includes(undefined)) return undefined;
  const quote = driver === 'MySQL' ? '`' : '"';
  return `${quote}${name}${quote} ${op} ${op === 'IN' ? `(${values.join(', ')})` : values[0]}`;
}

function withSource<Result>(spec: LiveSpec, work: (opened: OpenLayer) => Result): Result {
  const path = withEnvironment(spec.connection);
  const label = /^\w\w+:/.exec(path)?.[0] ?? (path.startsWith('/') ? path : 'CONNECTION');
  try {
    return withLayer({ ...spec, path, label }, work);
  } catch (error) {
    const reason = redacted(explain(error), path);
    const isDown = label.endsWith(':') && /cannot be read|gone away|lost connection/i.test(reason);
    throw isDown ? unavailable('The database cannot be reached.', reason) : sourceFault(reason);
  }
}

function copyRows(
  opened: OpenLayer,
  spec: LiveSpec,
  target: string,
  conditions: readonly string[],
  args: readonly string[],
): Described {
  const where = [...conditions, spec.processing.NATIVE_FILTER ?? []]
    .flat()
    .map((sql) => `(${sql})`)
    .join(' AND ');
  const original = originalOf(opened);
  const { failure } = translateLayer(opened, target, [
    '-lco',
    'SPATIAL_INDEX=NO',
    ...(where ? ['-where', where] : []),
    ...args,
  ]);
  if (failure) throw sourceFault(failure);
  return describeCopy(target, original);
}

export function prepareLive(spec: LiveSpec): Promise<PreparedSource> {
  return inTemporaryFolder((folder) =>
    withSource(spec, (opened) => {
      const { schema, table } = copyRows(
        opened,
        spec,
        join(folder, 'sample.gpkg'),
        [],
        ['-limit', String(SAMPLE_ROWS)],
      );
      const warnings = hasStableIds(opened, spec) ? [] : ['it has no integer key, so each request reads all of it'];
      // Asking the driver would read everything, and GDAL 3.6 crashes on a null geometry in MySQL.
      const count = readGeoPackage(
        table.path,
        (database) => database.prepare(`SELECT count(*) FROM ${TABLE}`).pluck().get() as number,
      );
      const extent = count < SAMPLE_ROWS ? schema.extent : undefined;
      return { table: { kind: 'live', locator: spec }, schema: { ...schema, extent }, warnings };
    }),
  );
}

/** Otherwise rows are numbered as they come, and a row's id would depend on the filter. */
function hasStableIds({ layer }: OpenLayer, { connection, data }: LiveSpec): boolean {
  return Boolean(layer.fidColumn) || (connection.startsWith('/') && !isSql(data));
}

/** Copies the rows that may match, and runs the whole filter on the copy, so that it means what it does elsewhere. */
export function openLive(table: OtherTable, context: ReadContext): TableReader {
  const spec = table.locator as LiveSpec;
  const target = join(mkdtempSync(join(context.scratchFolder(), 'live')), 'rows.gpkg');
  const copy = withSource(spec, (opened) => {
    const filter = hasStableIds(opened, spec) ? context.filter : undefined;
    const conditions = conjunctsOf(filter).flatMap((term) => pushedDown(term, opened) ?? []);
    const box = requiredBox(filter);
    // Drivers write the box into SQL with few digits.
    const margin = box ? Math.max(1e-5, ...box.map((value) => Math.abs(value) * 1e-7)) : 0;
    const corners = box?.map((value, at) => String(at < 2 ? value - margin : value + margin));
    return copyRows(opened, spec, target, conditions, corners ? ['-spat', ...corners] : []);
  });
  return openGeoPackage(copy.table, context, { temporary: true });
}
