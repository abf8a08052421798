// The requests. Boxes, offsets and values move at random, so that no cache of answers could help.
import { CELL, GRIDS } from './data.js';

export const wfs = (layer, rest) => `/ows?SERVICE=WFS&VERSION=2.0.0&REQUEST=GetFeature&TYPENAMES=${layer}&${rest}`;

/** The corners, latitude first, of a box that is this many cells wide and high, anywhere on the grid. */
function corners(columns, rows, grid = GRIDS.small) {
  const x = Math.random() * (grid.columns - columns);
  const y = Math.random() * (grid.rows - rows);
  const box = [40 + y * CELL, x * CELL, 40 + (y + rows) * CELL, (x + columns) * CELL];
  return box.map((value) => value.toFixed(6)).join();
}

/** Meets about 100 polygons. */
export const smallBox = (grid) => `BBOX=${corners(9.2, 9.2, grid)},urn:ogc:def:crs:EPSG::4326`;
/** Meets about 50,000 polygons. */
export const largeBox = () => `BBOX=${corners(249.2, 199.2)},urn:ogc:def:crs:EPSG::4326`;

const JSON_FORMAT = 'OUTPUTFORMAT=geojson';
const randomBelow = (below) => Math.floor(Math.random() * below);

/** A GetFeatureInfo in the middle of one polygon. */
function click() {
  const y = 40 + (randomBelow(GRIDS.small.rows) + 0.5) * CELL;
  const x = (randomBelow(GRIDS.small.columns) + 0.5) * CELL;
  const view = [y - 0.05, x - 0.05, y + 0.05, x + 0.05].map((value) => value.toFixed(6));
  const fixed =
    'SERVICE=WMS&VERSION=1.3.0&REQUEST=GetFeatureInfo&LAYERS=parcels&QUERY_LAYERS=parcels&STYLES=&CRS=EPSG:4326';
  return `/ows?${fixed}&BBOX=${view}&WIDTH=501&HEIGHT=501&I=250&J=250&INFO_FORMAT=geojson`;
}

function district() {
  const test = `<ValueReference>district</ValueReference><Literal>${randomBelow(2000)}</Literal>`;
  return `FILTER=${encodeURIComponent(`<Filter><PropertyIsEqualTo>${test}</PropertyIsEqualTo></Filter>`)}`;
}

/** Measured in requests a second. */
const LOADS = [
  {
    name: 'Box of 100, GeoJSON',
    target: 7,
    extension: 'geojson',
    nextPath: () => wfs('parcels', `${smallBox()}&${JSON_FORMAT}`),
  },
  { name: 'Box of 100, GML', target: 4, extension: 'gml', nextPath: () => wfs('parcels', smallBox()) },
  {
    name: 'Box of 100, GeoJSON in EPSG:3857',
    target: 5,
    extension: 'geojson',
    nextPath: () => wfs('parcels', `${smallBox()}&${JSON_FORMAT}&SRSNAME=EPSG:3857`),
  },
  {
    name: 'Box of 100, GeoJSON',
    source: 'Shapefile',
    target: 6,
    extension: 'geojson',
    nextPath: () => wfs('shp', `${smallBox()}&${JSON_FORMAT}`),
  },
  {
    name: 'Box of 100, GeoJSON',
    source: 'PostGIS',
    target: 4,
    extension: 'geojson',
    nextPath: () => wfs('postgis', `${smallBox()}&${JSON_FORMAT}`),
  },
  {
    name: '1,000 at an offset near 150,000, GML',
    target: 20,
    extension: 'gml',
    nextPath: () => wfs('parcels', `COUNT=1000&STARTINDEX=${145_000 + randomBelow(10_000)}`),
  },
  { name: 'GetFeatureInfo, GeoJSON', extension: 'geojson', nextPath: click },
  {
    name: 'Attribute filter with no index, GeoJSON',
    extension: 'geojson',
    nextPath: () => wfs('parcels', `${district()}&${JSON_FORMAT}`),
  },
  {
    name: 'Box of 100, zipped Shapefile',
    extension: 'zip',
    nextPath: () => wfs('parcels', `${smallBox()}&OUTPUTFORMAT=shapezip`),
  },
];

/** Measured in seconds for one request. */
const DOWNLOADS = [
  {
    name: 'Download of 50,000, GeoJSON',
    target: 7,
    extension: 'geojson',
    nextPath: () => wfs('parcels', `${largeBox()}&${JSON_FORMAT}`),
  },
  { name: 'Download of 50,000, GML', target: 3, extension: 'gml', nextPath: () => wfs('parcels', largeBox()) },
  {
    name: 'Download of 50,000, zipped Shapefile',
    target: 1.5,
    extension: 'zip',
    nextPath: () => wfs('parcels', `${largeBox()}&OUTPUTFORMAT=shapezip`),
  },
  {
    name: 'Download of 50,000, GeoPackage',
    target: 1.5,
    extension: 'gpkg',
    nextPath: () => wfs('parcels', `${largeBox()}&OUTPUTFORMAT=gpkg`),
  },
];

/**
 * `target` is the least ratio to MapServer's speed that is promised, if one is. `extension` is that of the answer as a
 * file. Each call of `nextPath` gives another request.
 */
export const WORKLOADS = [
  ...LOADS.map((workload) => ({ source: 'GeoPackage', isDownload: false, ...workload })),
  ...DOWNLOADS.map((workload) => ({ source: 'GeoPackage', isDownload: true, ...workload })),
];
