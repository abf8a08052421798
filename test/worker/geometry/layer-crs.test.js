// Which addresses GDAL reuses is up to the allocator, so many files are read in a row.
import { join } from 'node:path';
import t from 'tap';
import { requireCrs } from '../../../dist/src/worker/geometry/crs.js';
import { withLayer } from '../../../dist/src/worker/sources/files/ogr-open.js';
import { originalOf } from '../../../dist/src/worker/sources/files/ogr-translate.js';
import { writeLayer } from '../../support/data.js';
import { labelledPoints } from '../../support/read-source.js';
import { temporaryFolder } from '../../support/server.js';

const FORMATS = { geojson: 'GeoJSON', shp: 'ESRI Shapefile', fgb: 'FlatGeobuf', gpkg: 'GPKG' };
const ZONES = 10;
const ROUNDS = 6;

t.test('the CRS of a closed file never stands in for that of another file, or of a code', async (t) => {
  const folder = temporaryFolder(t);
  let freshCode = 32_701;
  for (const [extension, format] of Object.entries(FORMATS)) {
    const systems = Array.from({ length: ZONES }, (_, i) => `EPSG:${32_601 + i}`);
    const paths = systems.map((crs, i) =>
      writeLayer(join(folder, `${i}.${extension}`), labelledPoints(['a'], { format, crs })),
    );
    for (let round = 0; round < ROUNDS; round++) {
      const found = paths.map((path) => withLayer({ path, openOptions: {} }, originalOf).crs);
      t.strictSame(found, systems, format);
      t.equal(requireCrs(`EPSG:${freshCode}`).reference.getAuthorityCode(null), String(freshCode));
      freshCode++;
    }
  }
});
