import t from 'tap';
import { planTables } from '../../../../dist/src/worker/encoders/ogr/table-plan.js';
import * as wkb from '../../../../dist/src/worker/geometry/wkb.js';

/** Each table as one line: its name, its type and its condition. */
function plan(driver, declaredType, codes, { hasZ = false, hasM = false, ...more } = {}) {
  const geometry = declaredType && { type: declaredType, hasZ, hasM };
  const layer = { name: 'sites', geometry, codes, lacksGeometries: false, hasStandIns: false, ...more };
  const splitsGeometry = driver === 'ESRI Shapefile' || driver === 'GPX';
  const tables = planTables(layer, driver, splitsGeometry);
  return tables.map(({ name, type, condition = '' }) => `${name} ${type} ${condition}`.trim());
}

t.test('one table has the narrowest type that holds its geometries and its declared type', async (t) => {
  t.strictSame(plan('GPKG', 'Geometry', [wkb.POINT]), ['sites POINT']);
  t.strictSame(plan('GPKG', 'Geometry', [wkb.COLLECTION]), ['sites GEOMETRYCOLLECTION']);
  t.strictSame(plan('GPKG', 'Polygon', [wkb.MULTI_POLYGON]), ['sites MULTIPOLYGON']);
  t.strictSame(plan('GPKG', 'Point', [wkb.LINE_STRING]), ['sites GEOMETRY']);
  t.strictSame(plan('GPKG', 'LineString', [wkb.CIRCULAR_STRING]), ['sites GEOMETRY']);
  t.strictSame(plan('GPKG', 'Point', [], { hasZ: true, hasM: true }), ['sites POINTZM']);
});

t.test('a layer with no geometry', async (t) => {
  t.strictSame(plan('GPKG', undefined, []), ['sites NONE']);
  t.strictSame(plan('GPX', undefined, []), ['sites MULTILINESTRING']);
  t.strictSame(plan('FlatGeobuf', undefined, [], { hasStandIns: true }), ['sites GEOMETRY']);
});

t.test('a DXF takes any type, but no row without a geometry', async (t) => {
  t.strictSame(plan('DXF', 'Point', [wkb.POINT]), ['sites GEOMETRY family <> -1']);
});

t.test('of split tables, the first takes the rows with no geometry, but in GPX the lines do', async (t) => {
  t.strictSame(plan('ESRI Shapefile', 'MultiPolygon', [wkb.POLYGON, wkb.LINE_STRING]), [
    'sites_line LINESTRING family IN (2, -1)',
    'sites_polygon MULTIPOLYGON family IN (3)',
  ]);
  t.strictSame(plan('GPX', 'Point', [wkb.POINT], { lacksGeometries: true }), [
    'sites_point POINT family IN (1)',
    'sites_line LINESTRING family IN (2, -1)',
  ]);
});

t.test('an empty layer still gets a table', async (t) => {
  t.strictSame(plan('ESRI Shapefile', 'Geometry', []), ['sites POINT']);
  t.strictSame(plan('ESRI Shapefile', 'Polygon', []), ['sites POLYGON']);
  t.strictSame(plan('GPX', 'Polygon', []), ['sites LINESTRING']);
});
