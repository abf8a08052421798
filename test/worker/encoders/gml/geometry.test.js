import fc from 'fast-check';
import t from 'tap';
import { ANY_TYPE, GmlGeometryWriter } from '../../../../dist/src/worker/encoders/gml/geometry.js';
import { MULTI_POINT, POINT } from '../../../../dist/src/worker/geometry/wkb.js';
import { readFeatures } from '../../../support/read.js';
import { shapes, withPositions, wkbOf, wktOf, written } from '../../../support/encoder-inputs.js';

function gmlOf(wkt, options, declaredType = ANY_TYPE) {
  return written((out) => {
    const writer = new GmlGeometryWriter(out, { swapAxes: false, withZ: true, ...options });
    writer.write(wkbOf(wkt), 'a.1', declaredType);
  });
}

function readWithGdal(geometries) {
  const members = geometries.map(
    (gml, at) => `<gml:featureMember><a fid="a.${at}"><shape>${gml}</shape></a></gml:featureMember>`,
  );
  const document = `<FeatureCollection xmlns:gml="http://www.opengis.net/gml">${members.join('')}</FeatureCollection>`;
  return readFeatures({ 'shapes.gml': document }).map(({ geometry }) => geometry);
}

t.test('GDAL reads back any geometry, in each version', async (t) => {
  for (const dimension of [2, 3]) {
    const samples = fc.sample(shapes(dimension), { seed: dimension, numRuns: 100 });
    const swapped = samples.map((shape) => withPositions(shape, ([x, y, ...height]) => [y, x, ...height]));
    for (const version of ['2', '3.1', '3.2']) {
      const readBack = (swapAxes) => readWithGdal(samples.map((shape) => gmlOf(wktOf(shape), { version, swapAxes })));
      t.strictSame(readBack(false), samples, `GML ${version} in ${dimension} dimensions`);
      t.strictSame(readBack(true), swapped, `GML ${version} in ${dimension} dimensions, y first`);
    }
  }
});

t.test('GML 3.2 numbers every part, and only the outermost names the CRS', async (t) => {
  t.equal(
    gmlOf('MULTIPOINT Z ((1 2 3),(4 5 6))', { version: '3.2', srsName: 'a&b', withZ: false }),
    '<gml:MultiPoint gml:id="a.1.1" srsName="a&amp;b">' +
      '<gml:pointMember><gml:Point gml:id="a.1.2"><gml:pos>1 2</gml:pos></gml:Point></gml:pointMember>' +
      '<gml:pointMember><gml:Point gml:id="a.1.3"><gml:pos>4 5</gml:pos></gml:Point></gml:pointMember>' +
      '</gml:MultiPoint>',
  );
});

t.test('a geometry is fitted to its declared type where that loses nothing', async (t) => {
  const options = { version: '3.1' };
  const point = '<gml:Point><gml:pos>1 2</gml:pos></gml:Point>';
  const multiPoint = `<gml:MultiPoint><gml:pointMember>${point}</gml:pointMember></gml:MultiPoint>`;
  t.equal(gmlOf('MULTIPOINT ((1 2))', options, POINT), point);
  t.equal(gmlOf('POINT (1 2)', options, MULTI_POINT), multiPoint);
  for (const wkt of ['MULTIPOINT ((1 2),(3 4))', 'LINESTRING (1 2,3 4)']) {
    t.equal(gmlOf(wkt, options, POINT), gmlOf(wkt, options), wkt);
  }
});

t.test('a box follows the version and the order of the axes', async (t) => {
  const boxOf = (options) => written((out) => new GmlGeometryWriter(out, options).writeBox([1, 2, 3, 4]));
  t.equal(boxOf({ version: '2', swapAxes: false }), '<gml:Box><gml:coordinates>1,2 3,4</gml:coordinates></gml:Box>');
  t.equal(
    boxOf({ version: '3.2', swapAxes: true, srsName: 'crs' }),
    '<gml:Envelope srsName="crs"><gml:lowerCorner>2 1</gml:lowerCorner><gml:upperCorner>4 3</gml:upperCorner></gml:Envelope>',
  );
});
