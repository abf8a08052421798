// Writes the benchmark's data and its mapfile. The data is the same on every machine.
import { execFileSync } from 'node:child_process';
import { closeSync, existsSync, mkdirSync, openSync, renameSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';

export const WORK = join(import.meta.dirname, '.work');
/** Polygons stand on a grid with cells of this many degrees, from longitude 0 and latitude 40. */
export const CELL = 0.01;
export const GRIDS = { small: { columns: 500, rows: 400 }, large: { columns: 2000, rows: 1000 } };

const USES = ['residential', 'farmland', 'forest', 'industrial', 'meadow', 'retail', 'orchard'];
const BATCH_SIZE = 1000;

/** A generator of numbers from 0 to 1 that gives the same ones for the same seed. */
function seeded(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

/** A polygon of 11 to 15 vertices with seven decimals, as OpenStreetMap has, and seven attributes. */
function parcel(at, columns, random) {
  const x = ((at % columns) + 0.5) * CELL;
  const y = 40 + (Math.floor(at / columns) + 0.5) * CELL;
  const corners = 10 + Math.floor(random() * 5);
  const ring = Array.from({ length: corners }, (_, corner) => {
    const angle = (2 * Math.PI * corner) / corners;
    const radius = CELL * (0.3 + 0.2 * random());
    return [x + radius * Math.cos(angle), y + radius * Math.sin(angle)].map((value) => Number(value.toFixed(7)));
  });
  const properties = {
    code: at + 1,
    name: `Parcel ${at + 1}`,
    landuse: USES[Math.floor(random() * USES.length)],
    district: Math.floor(random() * 2000),
    area: Math.round(random() * 1e6) / 100,
    price: Math.floor(random() * 1e6),
    surveyed: new Date(Date.UTC(2000, 0, 1 + Math.floor(random() * 9000))).toISOString().slice(0, 10),
  };
  return { type: 'Feature', properties, geometry: { type: 'Polygon', coordinates: [[...ring, ring[0]]] } };
}

/** Writes features until there are `count`, or the file has `bytes`. */
export function writeGeoJson(path, { columns, count = Infinity, bytes = Infinity }) {
  const file = openSync(path, 'w');
  const random = seeded(1);
  let size = writeSync(file, '{"type":"FeatureCollection","features":[\n');
  for (let at = 0; at < count && size < bytes; at += BATCH_SIZE) {
    const batch = Array.from({ length: BATCH_SIZE }, (_, offset) => parcel(at + offset, columns, random));
    const text = batch.map((feature) => JSON.stringify(feature)).join(',\n');
    size += writeSync(file, at === 0 ? text : `,\n${text}`);
  }
  writeSync(file, '\n]}\n');
  closeSync(file);
}

const ogr2ogr = (...args) => execFileSync('ogr2ogr', args, { stdio: ['ignore', 'ignore', 'inherit'] });

/** The path of the GeoPackage for one of the `GRIDS`, which is written on first use. */
export function geoPackage(size) {
  const path = join(WORK, `${size}.gpkg`);
  if (existsSync(path)) return path;
  const { columns, rows } = GRIDS[size];
  const text = join(WORK, 'parcels.geojson');
  const unfinished = join(WORK, 'unfinished.gpkg');
  console.error(`writing ${columns * rows} polygons, once`);
  mkdirSync(WORK, { recursive: true });
  rmSync(unfinished, { force: true });
  writeGeoJson(text, { columns, count: columns * rows });
  ogr2ogr(unfinished, text, '-nln', 'parcels');
  rmSync(text);
  renameSync(unfinished, path);
  return path;
}

function shapefile() {
  const path = join(WORK, 'parcels.shp');
  // The index is written last.
  const isFinished = existsSync(join(WORK, 'parcels.qix'));
  if (!isFinished) ogr2ogr('-overwrite', '-lco', 'SPATIAL_INDEX=YES', path, geoPackage('small'));
  return path;
}

export async function loadPostgis(database) {
  ogr2ogr('--config', 'PG_USE_COPY', 'YES', `PG:${database.connection}`, geoPackage('small'), '-lco', 'FID=fid');
  await database.query('VACUUM ANALYZE parcels');
}

const format = (name, driver, type, ...options) =>
  `OUTPUTFORMAT NAME "${name}" DRIVER "OGR/${driver}" MIMETYPE "${type}"
    ${options.map((option) => `FORMATOPTION "${option}"`).join(' ')} END`;

const layer = (name, source) => `LAYER NAME "${name}" TYPE POLYGON STATUS ON TEMPLATE "query" ${source}
    PROCESSING "CLOSE_CONNECTION=DEFER" PROJECTION "init=epsg:4326" END
    METADATA "ows_title" "${name}" "gml_include_items" "all" "gml_types" "auto" "gml_featureid" "code" END END`;

const inGeoPackage = (size) => `CONNECTIONTYPE OGR CONNECTION "${geoPackage(size)}" DATA "parcels"`;

/**
 * Writes the one mapfile that both servers read. With `size`, it has only that GeoPackage.
 * No format has STORAGE=memory, with which MapServer fails to write a Shapefile a second time.
 */
export function writeMapfile({ database, size }) {
  const layers = [layer('parcels', inGeoPackage(size ?? 'small'))];
  if (!size) layers.push(layer('shp', `DATA "${shapefile()}"`));
  if (database) {
    const data = 'DATA "geom from parcels using unique fid using srid=4326"';
    layers.push(layer('postgis', `CONNECTIONTYPE POSTGIS CONNECTION "${database.connection}" ${data}`));
  }
  const path = join(WORK, `${size ?? 'bench'}.map`);
  const text = `MAP NAME "bench" EXTENT 0 40 20 50 PROJECTION "init=epsg:4326" END
  WEB METADATA "ows_title" "bench" "ows_enable_request" "*" "ows_srs" "EPSG:4326 EPSG:3857"
    "wfs_getfeature_formatlist" "geojson,shapezip,gpkg" "wms_getfeatureinfo_formatlist" "geojson" END END
  ${format('geojson', 'GeoJSON', 'application/json; subtype=geojson', 'STORAGE=stream', 'FORM=simple')}
  ${format('shapezip', 'ESRI Shapefile', 'application/zip', 'STORAGE=filesystem', 'FORM=zip', 'FILENAME=result.zip')}
  ${format('gpkg', 'GPKG', 'application/geopackage+sqlite3', 'STORAGE=filesystem', 'FORM=simple', 'FILENAME=result.gpkg')}
  ${layers.join('\n  ')}
END
`;
  writeFileSync(path, text);
  return path;
}
