// Writing an upload again changes none of its values, types or CRS.
import gdal from 'gdal-async';
import t from 'tap';
import { hasDriver, writeMap } from '../../../../support/data.js';
import { filesOf, jsonOf, outcomeOf, textOf, zipOf } from '../../../../support/read.js';
import { startServer, temporaryFolder } from '../../../../support/server.js';
import { collection, gml, named, point, projected, upload, written, xsd } from '../../../../support/uploads.js';

const folder = temporaryFolder(t);
const server = await startServer(t, [writeMap(folder, ''), '--allow-uploads']);

const firstOf = async (files, fields) => (await jsonOf(upload(server, files, fields))).features[0];
const layerOf = async (files) => (await jsonOf(upload(server, files, {}, '/convert/inspect'))).layers[0];

t.test('words that once looked dangerous are data', async (t) => {
  const properties = { name: 'Linköping', kind: 'link', include: 'url', crs: { type: 'link', properties: {} } };
  const feature = point(properties);
  for (const text of [collection({ crs: named('EPSG:4326') }, [feature]), JSON.stringify(feature)]) {
    t.strictSame((await firstOf({ 'a.geojson': text })).properties, properties);
  }
  const values = `<x:srsName>+init=a "b" 'c'</x:srsName><x:include><![CDATA[<include/> &]]></x:include>`;
  t.hasStrict((await firstOf({ 'a.gml': gml({ values }) })).properties, {
    srsName: `+init=a "b" 'c'`,
    include: '<include/> &',
  });
});

t.test('long integers and encodings', async (t) => {
  const long = collection({}, [point({ id: 1 })]).replace('"id":1', '"id":9007199254740993');
  t.match(await textOf(upload(server, { 'a.geojson': long })), '"id":9007199254740993');
  const latin = Buffer.from(collection({}, [point({ name: 'Köln' })]), 'latin1');
  t.equal((await firstOf({ 'a.geojson': latin })).properties.name, 'Köln');

  const town = gml({ values: '<x:name>Köln</x:name>' });
  const declared = Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${town}`, 'latin1');
  const withEntity = `<!DOCTYPE a [<!ENTITY o "&#246;">]>${town.replace('ö', '&o;')}`;
  for (const content of [declared, Buffer.from(`\ufeff${town}`, 'utf16le'), `\ufeff${town}`, withEntity]) {
    t.equal((await firstOf({ 'a.gml': content })).properties.name, 'Köln');
  }
  t.match(await outcomeOf(upload(server, { 'a.gml': Buffer.from(town, 'latin1') })), /^422 .*a.gml is not in UTF-8/);
});

t.test("a GML's own schema gives its types, under any name", async (t) => {
  const imports = '<xs:import namespace="http://www.opengis.net/gml" schemaLocation="gml.xsd"/>';
  t.equal((await firstOf({ 'a.gml': gml({ root: 'xsi:schemaLocation="urn:x a.xsd"' }) })).properties.code, 1);
  for (const name of ['a.gml', 'a.kml']) {
    t.equal((await firstOf({ [name]: gml(), 'a.xsd': xsd(imports) })).properties.code, '1');
  }
  const { warnings } = await layerOf({ 'a.gml': gml(), 'a.xsd': xsd('<xs:include schemaLocation="b.xsd"/>') });
  t.match(warnings, [/^a.xsd includes another schema/]);
});

t.test('each spelling of a code keeps its CRS and its axis order', async (t) => {
  const coordinatesByName = {
    'EPSG:4258': [7, 50],
    'http://www.opengis.net/gml/srs/epsg.xml#4258': [7, 50],
    'urn:ogc:def:crs:EPSG::4258': [50, 7],
    'urn:EPSG:geographicCRS:4258': [50, 7],
    'http://www.opengis.net/def/crs/EPSG/0/4258': [50, 7],
  };
  for (const [name, coordinates] of Object.entries(coordinatesByName)) {
    const files = { 'a.gml': gml({ srs: `srsName="${name}"` }) };
    t.equal((await layerOf(files)).crs, 'EPSG:4258', name);
    t.strictSame((await firstOf(files)).geometry.coordinates, coordinates, name);
  }
  t.equal((await layerOf({ 'a.gml': gml({ srs: 'srsName="urn:adv:crs:ETRS89_UTM33"' }) })).crs, 'EPSG:25833');
  const members = [
    named('+init=epsg:25832'),
    { type: 'EPSG', properties: { code: 25832 } },
    { type: 'OGC', properties: { urn: 'urn:ogc:def:crs:EPSG::25832' } },
  ];
  for (const crs of members) t.equal((await layerOf({ 'a.json': collection({ crs }) })).crs, 'EPSG:25832');
  t.match((await layerOf({ 'a.json': collection({ crs: named('local') }) })).warnings, [
    /"local" of a.json is unknown/,
  ]);
});

t.test('a CRS with no code keeps its definition in every format', async (t) => {
  const shifted = projected({ inDatum: ',TOWGS84[598.1,73.7,418.2,0.202,0.045,-2.455,6.7]' });
  const shapefile = written(folder, 's.shp', 'ESRI Shapefile', projected());
  const cases = [
    [projected(), shapefile],
    [shifted, { ...shapefile, 's.prj': `\ufeff${shifted.replaceAll('],', '],\r\n')}` }],
    [shifted, { 'a.csv': 'WKT,code\n"POINT (7 50)",1\n', 'a.prj': shifted }],
    [shifted, { 'a.json': collection({ crs: named(shifted) }) }],
    [shifted, { 'a.json': collection({ crs: named(gdal.SpatialReference.fromWKT(shifted).toProj4()) }) }],
    [shifted, written(folder, 'g.gpkg', 'GPKG', shifted)],
    [shifted, written(folder, 'f.fgb', 'FlatGeobuf', shifted)],
    [projected(), { 'd.zip': await zipOf(written(folder, 'd.gdb', 'OpenFileGDB', projected())) }],
  ];
  const mercator = gdal.SpatialReference.fromEPSG(3857);
  for (const [wkt, files] of cases) {
    const { x, y } = new gdal.CoordinateTransformation(gdal.SpatialReference.fromWKT(wkt), mercator).transformPoint(
      7,
      50,
    );
    const { coordinates } = (await firstOf(files, { t_srs: '3857' })).geometry;
    t.strictSame(coordinates.map(Math.round), [x, y].map(Math.round), Object.keys(files)[0]);
  }
  const arcInfo = 'Projection    UTM\r\nZone          33\r\nDatum         WGS84\r\nUnits METERS\r\nParameters\r\n';
  t.match((await layerOf({ ...shapefile, 's.prj': arcInfo })).crs, /^EPSG:32633$|"WGS 84".*"central_meridian",15\]/);
  const coded = projected({ inDatum: ',EXTENSION["PROJ4_GRIDS","BETA2007.gsb"]', last: ',AUTHORITY["EPSG","31467"]' });
  t.equal((await layerOf({ ...shapefile, 's.prj': coded })).crs, 'EPSG:31467', 'a code stands in for a grid');
});

t.test('s_srs stands in for a CRS that is refused, in every format', async (t) => {
  const gridded = projected({ inDatum: ',EXTENSION["PROJ4_GRIDS","own.gsb"]' });
  const cases = [
    { ...written(folder, 'r.shp', 'ESRI Shapefile', projected()), 'r.prj': gridded },
    { 'a.csv': 'WKT,code\n"POINT (7 50)",1\n', 'a.prj': gridded },
    { 'a.json': collection({ crs: named(gridded) }) },
    written(folder, 'r.gpkg', 'GPKG', gridded),
    written(folder, 'r.fgb', 'FlatGeobuf', gridded),
  ];
  for (const files of cases) {
    const [name] = Object.keys(files);
    t.match(await outcomeOf(upload(server, files)), /^422 .*give s_srs/, name);
    t.strictSame((await firstOf(files, { s_srs: '4326' })).geometry.coordinates, [7, 50], name);
  }
});

t.test('the other formats', async (t) => {
  const towns = { 'towns.csv': 'name,lon,lat\nLinköping & <Co>,15.5,58.5\n' };
  const formats = ['mapinfo', 'filegdb', 'dxf', ...['XLSX', 'ODS'].filter(hasDriver)];
  for (const format of formats) {
    const files = await filesOf(upload(server, towns, { format }));
    const { properties, geometry } = await firstOf({ 'a.zip': await zipOf(files) });
    if (format === 'dxf') t.strictSame(geometry.coordinates.slice(0, 2), [15.5, 58.5]);
    else t.equal(properties.name, 'Linköping & <Co>', format);
  }
});

t.test('a file that cannot be read does not stand in the way of another', async (t) => {
  const files = { 'a,b.geojson': collection(), 'c.geojson': '{"type": oops"' };
  t.equal((await firstOf(files, { layer: 'a,b' })).properties.code, 1);
  t.match(await outcomeOf(upload(server, files)), /^422 .*"c.geojson is not valid JSON, at byte 14/);
});
