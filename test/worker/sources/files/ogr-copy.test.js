import { readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import iconv from 'iconv-lite';
import t from 'tap';
import { geoJsonOf, labelsOf, sourceBench } from '../../../support/read-source.js';

const { save, read } = sourceBench(t);

t.test('GeoJSON with a mark, an old crs, mixed types, repeated ids and odd geometries', async (t) => {
  const feature = (geometry, value, words) => ({ type: 'Feature', id: 1, geometry, properties: { value, words } });
  const bowTie = JSON.parse('[[[0, 0], [2, 2], [2, 0], [0, 2], [0, 0]]]');
  const features = [
    feature({ type: 'Polygon', coordinates: bowTie }, 1, ['a,b', 'c']),
    feature({ type: 'MultiPoint', coordinates: [] }, 'two', []),
    feature(null, null, null),
  ];
  const crs = { type: 'name', properties: { name: 'urn:ogc:def:crs:EPSG::25832' } };
  const found = await read(save('a.geojson', `\ufeff${JSON.stringify({ type: 'FeatureCollection', crs, features })}`));
  t.strictSame(
    found.rows.map((row) => ({ ...row, words: JSON.parse(row.words) })),
    [
      { value: '1', words: ['a,b', 'c'], at: bowTie },
      { value: 'two', words: [], at: [] },
      { value: null, words: null, at: null },
    ],
  );
  t.equal(found.crs, 'EPSG:25832');
});

t.test('lists of numbers keep every item, however long', async (t) => {
  const long = Array.from({ length: 500 }, (_, i) => i * 1000);
  const written = [
    { counts: [1, -2], shares: [0.5, 1.25] },
    { counts: long, shares: [2.5] },
  ];
  const { rows, schema } = await read(save('a.geojson', geoJsonOf(...written)));
  const found = rows.map(({ counts, shares }) => ({ counts: JSON.parse(counts), shares: JSON.parse(shares) }));
  t.strictSame(found, written);
  t.hasStrict(schema.columns, [
    { name: 'counts', type: 'json', itemType: 'integer' },
    { name: 'shares', type: 'json', itemType: 'real' },
  ]);
});

t.test('text that is not UTF-8 is recoded', async (t) => {
  const encoded = (label, encoding) => save('a.geojson', iconv.encode(geoJsonOf({ label }), encoding));
  const guessed = await read(encoded('Köln €', 'cp1252'));
  t.strictSame(labelsOf(guessed), ['Köln €']);
  t.match(guessed.warnings, [/^a\.geojson is not UTF-8/]);

  const stated = await read(encoded('Київ', 'cp1251'), { encoding: '1251' });
  t.strictSame(labelsOf(stated), ['Київ']);
  t.strictSame(stated.warnings, []);
});

t.test('so are the names of columns, each by itself', async (t) => {
  const [before, after] = geoJsonOf({ öde: 1, NAME: 'Köln' }).split('NAME');
  const text = Buffer.concat([Buffer.from(before), iconv.encode(`h'ö\\"jd${after}`, 'cp1252')]);
  const guessed = await read(save('a.geojson', text));
  t.hasStrict(guessed.rows, [{ öde: 1, 'h\'ö"jd': 'Köln' }]);
  t.match(guessed.warnings, [/^a\.geojson is not UTF-8/]);

  const stated = await read(save('a.geojson', iconv.encode(geoJsonOf({ місто: 1 }), 'cp1251')), { encoding: '1251' });
  t.hasStrict(stated.rows, [{ місто: 1 }]);
  t.strictSame(stated.warnings, []);
});

t.test('GML is read in its declared encoding, with nothing written beside it, and only if it is whole', async (t) => {
  const gml = `<?xml version="1.0" encoding="ISO-8859-1"?>
    <FeatureCollection xmlns:gml="http://www.opengis.net/gml">
      <gml:featureMember><town><label>Köln</label></town></gml:featureMember>
      <gml:featureMember><town><label>Bonn</label></town></gml:featureMember>
    </FeatureCollection>`;
  const path = save('a.gml', Buffer.from(gml, 'latin1'));
  t.strictSame(labelsOf(await read(path)), ['Köln', 'Bonn']);
  t.strictSame(readdirSync(dirname(path)), ['a.gml']);

  const cut = Buffer.from(gml.slice(0, gml.lastIndexOf('<gml:featureMember>')), 'latin1');
  await t.rejects(read(save('a.gml', cut)), /a\.gml (is cut short|cannot be read)/);
});
