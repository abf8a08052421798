// The requests. Boxes, offsets and values move at random, so that no cache of answers could help.
import { CELL, GRIDS } from './data.js';

export const wfs = (layer, rest) => `/ows?SERVICE=WFS&VERSION=2.0.0&REQUEST=GetFeature&TYPENAMES=${layer}&${rest}`;

/** Latitude first. */
function corners(columns, rows, grid = GRIDS.small) {
  const [x, y] = [Math.random() * (grid.columns - columns), Math.random() * (grid.rows - rows)];
  return [40 + y * CELL, x * CELL, 40 + (y + rows) * CELL, (x + columns) * CELL]
    .map((value) => value.toFixed(6))
    .join();
}

export const smallBox = (grid) => `BBOX=${corners(9.2, 9.2, grid)},urn:ogc:def:crs:EPSG::4326`;
export const largeBox = () => `BBOX=${corners(249.2, 199.2)},urn:ogc:def:crs:EPSG::4326`;

const JSON_FORMAT = 'OUTPUTFORMAT=geojson';
const whole = (below) => Math.floor(Math.random() * below);

function click() {
  const [y, x] = [40 + (whole(400) + 0.5) * CELL, (whole(500) + 0.5) * CELL];
  const view = [y - 0.05, x - 0.05, y + 0.05, x + 0.05].map((value) => value.toFixed(6));
  const fixed =
    'SERVICE=WMS&VERSION=1.3.0&REQUEST=GetFeatureInfo&LAYERS=parcels&QUERY_LAYERS=parcels&STYLES=&CRS=EPSG:4326';
  return `/ows?${fixed}&BBOX=${view}&WIDTH=501&HEIGHT=501&I=250&J=250&INFO_FORMAT=geojson`;
}

function district() {
  const test = `<ValueReference>district</ValueReference><Literal>${whole(2000)}</Literal>`;
  return `FILTER=${encodeURIComponent(`<Filter><PropertyIsEqualTo>${test}</PropertyIsEqualTo></Filter>`)}`;
}

/** Name, source, the least ratio that is promised, the extension of the answer, and the request. */
const LOADS = [
  ['Box of 100, GeoJSON', 'GeoPackage', 7, 'geojson', () => wfs('parcels', `${smallBox()}&${JSON_FORMAT}`)],
  ['Box of 100, GML', 'GeoPackage', 4, 'gml', () => wfs('parcels', smallBox())],
  [
    'Box of 100, GeoJSON in EPSG:3857',
    'GeoPackage',
    5,
    'geojson',
    () => wfs('parcels', `${smallBox()}&${JSON_FORMAT}&SRSNAME=EPSG:3857`),
  ],
  ['Box of 100, GeoJSON', 'Shapefile', 6, 'geojson', () => wfs('shp', `${smallBox()}&${JSON_FORMAT}`)],
  ['Box of 100, GeoJSON', 'PostGIS', 4, 'geojson', () => wfs('postgis', `${smallBox()}&${JSON_FORMAT}`)],
  [
    '1,000 at an offset near 150,000, GML',
    'GeoPackage',
    20,
    'gml',
    () => wfs('parcels', `COUNT=1000&STARTINDEX=${145_000 + whole(10_000)}`),
  ],
  ['GetFeatureInfo, GeoJSON', 'GeoPackage', undefined, 'geojson', click],
  [
    'Attribute filter with no index, GeoJSON',
    'GeoPackage',
    undefined,
    'geojson',
    () => wfs('parcels', `${district()}&${JSON_FORMAT}`),
  ],
  [
    'Box of 100, zipped Shapefile',
    'GeoPackage',
    undefined,
    'zip',
    () => wfs('parcels', `${smallBox()}&OUTPUTFORMAT=shapezip`),
  ],
];
const DOWNLOADS = [
  ['Download of 50,000, GeoJSON', 'GeoPackage', 7, 'geojson', () => wfs('parcels', `${largeBox()}&${JSON_FORMAT}`)],
  ['Download of 50,000, GML', 'GeoPackage', 3, 'gml', () => wfs('parcels', largeBox())],
  [
    'Download of 50,000, zipped Shapefile',
    'GeoPackage',
    1.5,
    'zip',
    () => wfs('parcels', `${largeBox()}&OUTPUTFORMAT=shapezip`),
  ],
  [
    'Download of 50,000, GeoPackage',
    'GeoPackage',
    1.5,
    'gpkg',
    () => wfs('parcels', `${largeBox()}&OUTPUTFORMAT=gpkg`),
  ],
];

export const WORKLOADS = [...LOADS, ...DOWNLOADS].map(([name, source, target, extension, path], at) => ({
  name,
  source,
  target,
  extension,
  path,
  isDownload: at >= LOADS.length,
}));
