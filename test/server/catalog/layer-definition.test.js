import t from 'tap';
import { layerOf, mapOf, sourceOf } from '../../support/definitions.js';

const FILE_LAYER = 'TYPE POINT DATA x';
const contentOf = (keywords) => layerOf(`${FILE_LAYER} ${keywords}`).content(new Map());

t.test('a layer that cannot be served says why', async (t) => {
  for (const [keywords, reason] of [
    ['DATA x', 'expected TYPE in this LAYER'],
    ['TYPE POINT', 'expected DATA in this LAYER'],
    ['TYPE POINT CONNECTIONTYPE OGR', 'expected CONNECTION in this LAYER'],
    ['TYPE CIRCLE DATA x', 'TYPE CIRCLE is not supported'],
    [`${FILE_LAYER} CONNECTIONTYPE wfs`, 'CONNECTIONTYPE WFS is not supported'],
    [`${FILE_LAYER} TRANSFORM ul`, 'with this TRANSFORM, coordinates are pixels and not places'],
    [`${FILE_LAYER} EXTENT 5 0 1 1`, 'expected EXTENT minx miny maxx maxy'],
  ]) {
    t.throws(() => layerOf(keywords), { message: `layer a is not published: ${reason}` });
  }
  t.throws(() => layerOf(FILE_LAYER, `LAYER ${FILE_LAYER} END`), /layer without a name is not .* expected NAME/);
  t.throws(() => layerOf(FILE_LAYER, `LAYER NAME A ${FILE_LAYER} END`), /the layer at a\.map:1:5 has the same name/);
});

t.test('limits that MapServer takes for "not set"', async (t) => {
  const layer = layerOf(`${FILE_LAYER} EXTENT -1 -1 -1 -1 MAXFEATURES 0 MINSCALE 100 MAXSCALEDENOM -1`);
  t.equal(layer.extent, undefined);
  t.equal(layer.maxFeatures, undefined);
  t.strictSame(layer.scales, { min: 100, max: undefined });
});

t.test('text in FILTER with no FILTERITEM is the SQL of the source', async (t) => {
  const sqlOf = (keywords) => sourceOf(`${FILE_LAYER} ${keywords}`).processing.NATIVE_FILTER;
  t.equal(sqlOf('FILTER "WHERE a = 1 OR b = 2"'), '(a = 1 OR b = 2)');
  t.equal(sqlOf('FILTER "a = 1" PROCESSING "NATIVE_FILTER=b = 2"'), '(a = 1) AND (b = 2)');
  t.equal(contentOf('FILTER "a = 1"').filter, undefined);
  t.equal(sqlOf('FILTER "a = 1" FILTERITEM "name"'), undefined);
  t.equal(sqlOf('FILTER "([a] = 1)"'), undefined);
  t.strictSame(contentOf('FILTER "([a] = 1)"').filter, contentOf('FILTER ([a] = 1)').filter);
});

t.test('classes are read only where they decide what a click finds', async (t) => {
  const classes = 'CLASS TEMPLATE "x" GROUP "day" END CLASS TEMPLATE "x" STATUS OFF END CLASS END';
  t.strictSame(
    contentOf(classes).classes.map(({ hasTemplate }) => hasTemplate),
    [true, false, false],
  );
  t.strictSame(contentOf(`TEMPLATE "x" ${classes}`).classes, []);
  t.strictSame(contentOf('CLASS EXPRESSION ([a] = ) END').classes, []);
});

t.test('IDENTIFY overrides the keywords of its layer', async (t) => {
  const layer = layerOf(`${FILE_LAYER} TOLERANCE 1 TOLERANCEUNITS meters IDENTIFY TOLERANCE 9 END`);
  t.hasStrict(layer, { tolerance: 9, toleranceUnits: 'meters' });
});

t.test('every WEB block counts', async (t) => {
  const { metadata } = mapOf('WEB METADATA "ows_title" "A" END END WEB METADATA "ows_fees" "none" END END');
  t.equal(metadata.get('wfs', 'title'), 'A');
  t.equal(metadata.get('wfs', 'fees'), 'none');
});
