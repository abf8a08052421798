// PostGIS's SQL for spatial tests, written so that the column's index serves them.
import type { Expression } from '../../../../shared/query/filter.js';
import type { Box, GeometryType } from '../../../../shared/query/geometry.js';
import { grown, hasArea, sizeOf } from '../../../geometry/box.js';
import { isGeometryLiteral, shapeOf } from '../../../geometry/literal.js';
import { shapeToWkb } from '../../../geometry/shape.js';
import { LINEAR_TYPES } from '../../../geometry/wkb.js';
import { type Node, quoteName } from '../../sql/dialect.js';
import type { Parameter } from '../database/batch.js';
import type { Locator } from '../locator.js';

/** The statement that is being built. */
interface Statement {
  readonly locator: Locator;
  bind(value: Parameter, cast?: string): string;
  /** The row's geometry. */
  geometry(): string;
}

/** What `ST_GeometryType` says for each WKB type code. */
const TYPE_NAMES: Readonly<Record<number, string>> = {
  1: 'ST_Point',
  2: 'ST_LineString',
  3: 'ST_Polygon',
  4: 'ST_MultiPoint',
  5: 'ST_MultiLineString',
  6: 'ST_MultiPolygon',
  7: 'ST_GeometryCollection',
  8: 'ST_CircularString',
  9: 'ST_CompoundCurve',
  10: 'ST_CurvePolygon',
  11: 'ST_MultiCurve',
  12: 'ST_MultiSurface',
  15: 'ST_PolyhedralSurface',
  16: 'ST_Tin',
  17: 'ST_Triangle',
};

/** The systems that clients ask in, and that every PostGIS has under these numbers. */
const SURE_SRIDS: Readonly<Record<string, number | undefined>> = { 'EPSG:4326': 4326, 'EPSG:3857': 3857 };

/** As a share of a coordinate, this is more than rounding it to a float can move it. */
const FLOAT_MARGIN = 2 ** -21;

function envelopeSql(statement: Statement, box: Box, srid = statement.locator.srid): string {
  const corners = box.map((value) => statement.bind(value));
  return `ST_MakeEnvelope(${corners.join(', ')}, ${srid})`;
}

/** PostGIS keeps a transformation between SRIDs, but makes one between names anew for each row, in a millisecond. */
function movedRowSql(statement: Statement, from: string, to: string): string {
  const geometry = statement.geometry();
  const srid = from === `EPSG:${statement.locator.srid}` ? SURE_SRIDS[to] : undefined;
  if (srid !== undefined) return `ST_Transform(${geometry}, ${srid})`;
  return `ST_Transform(${geometry}, ${statement.bind(from, 'text')}, ${statement.bind(to, 'text')})`;
}

/** One side of a test. A literal is given the SRID `srid`. */
function operandSql(statement: Statement, node: Expression, srid: number): string {
  if (isGeometryLiteral(node)) {
    const shape = shapeOf(node);
    if (node.kind === 'box' && shape.type === 'Polygon') return envelopeSql(statement, node.box, srid);
    return `ST_MakeValid(ST_GeomFromWKB(${statement.bind(shapeToWkb(shape), 'bytea')}, ${srid}))`;
  }
  if (node.kind !== 'geometry' || !node.as) return statement.geometry();
  return `ST_SetSRID(${movedRowSql(statement, node.as.from, node.as.to)}, 0)`;
}

/** A geography's index knows only great circles, so it is asked for a far larger box, and only for a small one. */
function geographyIndexTest(statement: Statement, box: Box): string | undefined {
  const { geometry } = statement.locator;
  if (!geometry?.isGeography) return undefined;
  const reach = grown(box, sizeOf(box) + 0.5);
  const [west, south, east, north] = reach;
  const avoidsAntimeridian = Math.abs(west) < 180 && Math.abs(east) < 180;
  const avoidsPoles = Math.abs(south) < 80 && Math.abs(north) < 80;
  const isSmall = sizeOf(box) < 10;
  if (!isSmall || !avoidsAntimeridian || !avoidsPoles) return undefined;
  return `${quoteName(geometry.name)} && ${envelopeSql(statement, reach)}::geography`;
}

/** Whether the row's geometry meets a box in the table's CRS. `boxSql` is the SQL of that box. */
function intersectsBoxSql(statement: Statement, box: Box, boxSql: string): string {
  const geometry = statement.geometry();
  // `@` compares envelopes as floats, so with this margin it proves that a row is inside and needs no exact test.
  const margin = Math.max(...box.map(Math.abs)) * FLOAT_MARGIN;
  const inner = grown(box, -margin);
  const isInside = hasArea(inner) ? `${geometry} @ ${envelopeSql(statement, inner)}` : 'false';
  const test = `${geometry} && ${boxSql} AND (${isInside} OR ST_Intersects(${geometry}, ${boxSql}))`;
  const geographyTest = geographyIndexTest(statement, box);
  return geographyTest ? `(${geographyTest} AND ${test})` : `(${test})`;
}

export function spatialSql(statement: Statement, node: Node<'spatial' | 'dwithin'>): string {
  // The only plain literal that can stand for a geometry is null.
  if (node.left.kind === 'literal' || node.right.kind === 'literal') return 'NULL::boolean';
  // A row that is brought into another CRS has no SRID there, and so the other side must have none.
  const isRowMoved = node.left.kind === 'geometry' && node.left.as !== undefined;
  const srid = isRowMoved ? 0 : statement.locator.srid;
  const left = operandSql(statement, node.left, srid);
  const right = operandSql(statement, node.right, srid);

  if (node.kind === 'dwithin') return `ST_DWithin(${left}, ${right}, ${statement.bind(node.distance, 'float8')})`;
  if (node.op === 'disjoint') return `(NOT ST_Intersects(${left}, ${right}))`;
  if (node.op !== 'intersects') {
    // GEOS needs a valid, linear geometry. Making one hides the column from its index, which `&&` brings back.
    return `(${left} && ${right} AND ST_${node.op}(ST_MakeValid(ST_CurveToLine(${left})), ${right}))`;
  }
  if (node.left.kind === 'geometry' && !isRowMoved && node.right.kind === 'box') {
    return intersectsBoxSql(statement, node.right.box, right);
  }
  return `ST_Intersects(${left}, ${right})`;
}

/** Whether `geometry` is of one of these types, or is a curve or a surface that becomes one when made linear. */
export function geometryTypeSql(geometry: string, types: readonly GeometryType[]): string {
  const names = Object.entries(TYPE_NAMES)
    .filter(([code]) => types.some((type) => type === LINEAR_TYPES[Number(code)]))
    .map(([, name]) => `'${name}'`);
  return `(ST_GeometryType(${geometry}) IN (${names.join(', ')}))`;
}
