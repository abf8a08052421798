// Layers with the awkward values that real data holds.
import { join } from 'node:path';
import { writeLayer } from './data.js';

export const SITES = {
  name: 'sites',
  type: 'POINT',
  fields: {
    code: 'Integer',
    label: 'String',
    big: 'Integer64',
    ratio: 'Real',
    open: 'Integer(Boolean)',
    day: 'Date',
    seen: 'DateTime',
    tags: 'String(JSON)',
    secret: 'String',
  },
  rows: [
    [
      'POINT (10.75 59.91)',
      1,
      'Tromsø',
      '9007199254740993',
      0.1,
      1,
      '2020-02-29',
      '2020-02-29T23:59:58.125Z',
      '{"a":[1,2]}',
      'hush',
    ],
    ['POINT (139.69 35.69)', 2, '東京 <&> "x"', '-7', -1234.5678, 0, '1899-12-31', null, null, 'hush'],
    [null, 3, '', '0', 0, null, null, null, null, 'hush'],
    ['POINT (-179.5 -16.5)', 4, '=SUM(A1)', null, null, null, null, null, null, 'hush'],
    ['POINT (179.5 -16.5)', 5, null, '12', 1e-7, 1, '2021-06-01', '2021-06-01T12:00:00Z', null, 'hush'],
  ],
};

export const MIXED = {
  name: 'mixed',
  fields: { code: 'Integer' },
  rows: [
    ['POINT (1 1)', 1],
    ['MULTIPOINT ((2 2),(3 3))', 2],
    ['LINESTRING (0 0,4 4,8 0)', 3],
    ['POLYGON ((0 0,0 6,6 6,6 0,0 0),(1 1,2 1,2 2,1 2,1 1))', 4],
    ['MULTIPOLYGON (((10 10,10 11,11 11,10 10)),((20 20,20 21,21 21,20 20)))', 5],
    [null, 6],
    ['GEOMETRYCOLLECTION (POINT (5 5),LINESTRING (7 7,9 9))', 7],
  ],
};

/** A GeoPackage of these layers. */
export function writeLayers(folder, ...layers) {
  const path = join(folder, 'data.gpkg');
  for (const [index, layer] of layers.entries()) {
    const update = index > 0 ? ['-update'] : [];
    writeLayer(path, { ...layer, args: [...update, ...(layer.args ?? [])] });
  }
  return path;
}

/** Points on a grid of tenths of a degree, each with enough text to make a large answer. */
export function manyPoints(count, padding = 0) {
  const row = (_, at) => [
    `POINT (${(at % 500) / 10} ${Math.floor(at / 500) / 10})`,
    at + 1,
    (at * 7919) % 101,
    'x'.repeat(padding),
  ];
  return {
    name: 'many',
    type: 'POINT',
    fields: { code: 'Integer', rank: 'Integer', pad: 'String' },
    rows: Array.from({ length: count }, row),
  };
}

export function formatBlock(name, driver, ...options) {
  const lines = options.map((option) => `FORMATOPTION "${option}"`);
  return `OUTPUTFORMAT NAME "${name}" DRIVER "OGR/${driver}" MIMETYPE "application/x-${name}" ${lines.join(' ')} END`;
}

/** Metadata that offers these formats in WFS and WMS. */
export const listing = (...names) =>
  `"wfs_getfeature_formatlist" "${names}" "wms_getfeatureinfo_formatlist" "${names}"`;
export const items = (layer) => `/ogcapi/collections/${layer}/items`;
