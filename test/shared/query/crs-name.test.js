import t from 'tap';
import { parseCrsName } from '../../../dist/src/shared/query/crs-name.js';

t.test('a long name settles the order of the axes, whatever the protocol', async (t) => {
  const hasAuthorityAxes = {
    'urn:ogc:def:crs:EPSG::4326': true,
    'urn:x-ogc:def:crs:epsg:6.9:4326': true,
    'urn:EPSG:geographicCRS:4326': true,
    'https://www.opengis.net/def/crs/EPSG/0/4326': true,
    'http://www.opengis.net/gml/srs/epsg.xml#4326': false,
    'http://www.opengis.net/def/crs/OGC/1.3/CRS84': false,
    'CRS:84': false,
  };
  for (const [name, authorityAxes] of Object.entries(hasAuthorityAxes)) {
    t.strictSame(parseCrsName(name, !authorityAxes), { id: 'EPSG:4326', authorityAxes }, name);
  }
});

t.test('the protocol settles it for a short name', async (t) => {
  t.strictSame(parseCrsName(' epsg:4326 ', true), { id: 'EPSG:4326', authorityAxes: true });
  t.strictSame(parseCrsName('ESRI:53009', false), { id: 'ESRI:53009', authorityAxes: false });
});

t.test('a path, an address or a definition is no name', async (t) => {
  for (const name of ['data/a.prj', 'http://example.org/crs/4326', '+proj=longlat', 'EPSG:', '4326']) {
    t.equal(parseCrsName(name, true), undefined, name);
  }
});
