// No upload makes the server read a file outside it, or fetch a URL. Each case names a planted file or a local mock.
import { once } from 'node:events';
import { readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import t from 'tap';
import { hasDriver, writeMap } from '../../../../support/data.js';
import { filesOf, outcomeOf, unzipped, zipOf } from '../../../../support/read.js';
import { formatBlock } from '../../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../../support/server.js';
import { collection, gml, named, point, projected, upload, written, xsd } from '../../../../support/uploads.js';

const fetched = [];
const web = createServer((request, response) => {
  fetched.push(request.url);
  response.end(xsd());
}).listen(0, '127.0.0.1');
t.teardown(() => web.close());
await once(web, 'listening');
const url = `http://127.0.0.1:${web.address().port}`;

const folder = temporaryFolder(t);
const PLANTED = {
  'planted.xsd': xsd(),
  'planted.gml': xsd(),
  'planted.dae': 'x',
  'planted.init': '<a> +proj=utm +zone=33 +datum=WGS84 <>\n',
  'planted.gsb': 'x'.repeat(999),
};
const planted = (extension) => join(folder, `planted.${extension}`);
for (const [name, text] of Object.entries(PLANTED)) writeFileSync(join(folder, name), text);

/** The planted files that were read since the last call, as their access times tell. */
function readFiles() {
  const read = Object.keys(PLANTED).filter((name) => statSync(join(folder, name)).atimeMs > 0);
  for (const name of Object.keys(PLANTED)) utimesSync(join(folder, name), 0, new Date());
  return read;
}
readFiles();
readFileSync(planted('xsd'));
const skip = readFiles().length === 0 && 'this file system keeps no access times';

// GDAL's own registry has addresses of schemas too, which no rewriting of the upload could remove.
const registry = join(folder, 'registry.xml');
writeFileSync(
  registry,
  `<gml_registry><namespace prefix="x" uri="urn:registered">
  <featureType elementName="town" schemaLocation="${url}/registered.xsd"/></namespace></gml_registry>`,
);
const mapfile = writeMap(folder, hasDriver('LIBKML') ? formatBlock('libkml', 'LIBKML') : '');
const env = { no_proxy: '127.0.0.1', GML_REGISTRY: registry, LIBKML_EXTERNAL_STYLE: 'YES' };
const server = await startServer(t, [mapfile, '--allow-uploads'], { env });

const INIT = `+init=${planted('init')}:a`;
const GRID = `+proj=tmerc +ellps=bessel +nadgrids=${planted('gsb')}`;
const CONVERTED = /^200 /;
const refused = (cause) => new RegExp(`^422 .*${cause}`);

async function check(t, title, files, expected, fields = { t_srs: 'EPSG:3857' }) {
  t.match(await outcomeOf(upload(server, files, fields)), expected, title);
  t.strictSame([...readFiles(), ...fetched.splice(0)], [], `${title} reaches nothing`);
}

t.test('GML and its schema', { skip }, async (t) => {
  const location = `${url}/?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=x:town`;
  const include = (address) => xsd(`<x-s:include xmlns:x-s="urn:s" schemaLocation="${address}"/>`);
  const converted = {
    schemaLocation: { 'a.gml': gml({ root: `xsi:schemaLocation="urn:x ${location}"` }) },
    'schemaLocation as text': { 'a.gml': gml({ values: `<x:a>schemaLocation='urn:x ${location}'</x:a>` }) },
    'a registered schema': { 'a.gml': gml().replace('urn:x', 'urn:registered') },
    'an included file': { 'a.gml': gml(), 'a.xsd': include(planted('xsd')) },
    'an included URL, beside a misnamed GML': { 'a.kml': gml(), 'a.xsd': include(url) },
    'a GML named as a sheet': { 'a.xlsx': gml(), 'a.xsd': include(url) },
    'a schema in the path': { 'a.zip': await zipOf({ 'a.gml': 'x', [`a.gml,xsd=${planted('gml')}`]: gml() }) },
    'srsName as text': { 'a.gml': gml({ values: `<x:a>srsName="${INIT}"</x:a>` }) },
  };
  for (const [title, files] of Object.entries(converted)) {
    await check(t, title, files, title === 'a schema in the path' ? /^422 .*a.gml/ : CONVERTED);
  }
  await check(t, 'srsName', { 'a.gml': gml({ srs: `srsName="${INIT}"` }) }, refused('has \\+init'));
  await check(t, 'a prefixed srsName', { 'a.gml': gml({ srs: `x:SRSNAME="${INIT}"` }) }, refused('has \\+init'));
  const child = gml({ srs: '', inPoint: `<gml:srsName>${INIT}</gml:srsName>` });
  await check(t, 'srsName as an element', { 'a.gml': child }, refused('srsName as an element'));
  for (const name of [planted('xsd'), url, `DICT:${planted('init')},a`]) {
    await check(t, `the name ${name}`, { 'a.gml': gml({ srs: `srsName="${name}"` }) }, /^400 .*names no CRS/);
  }
  const entity = `<!DOCTYPE a [<!ENTITY e SYSTEM "${planted('xsd')}">]>${gml({ values: '<x:a>&e;</x:a>' })}`;
  await check(t, 'an external entity', { 'a.gml': entity }, refused('has an entity'));
});

t.test('KML, read and written', { skip }, async (t) => {
  const kml = `<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
    <NetworkLink><Link><href>${url}</href></Link></NetworkLink>
    <Placemark><styleUrl>${planted('xsd')}#a</styleUrl><Point><coordinates>7,50</coordinates></Point></Placemark>
    </Document></kml>`;
  await check(t, 'a style and a link', { 'a.kml': kml }, CONVERTED);
  if (!hasDriver('LIBKML')) return;
  const view = { leftfov: 1, rightfov: 1, bottomfov: 1, topfov: 1, near: 1 };
  const features = [point({ model: planted('dae') }), point({ photooverlay: `${url}/$[level]/$[x]/$[y]`, ...view })];
  await check(t, 'a model and a photo', { 'a.json': collection({}, features) }, CONVERTED, { format: 'libkml' });
});

t.test('JSON', { skip }, async (t) => {
  const link = { type: `link${'x'.repeat(50)}`, properties: { href: url } };
  const linked = {
    'a linked crs': collection({ crs: link }),
    "a geometry's crs": collection({}, [point({}, { CRS: link })]),
    'an escaped key': collection({ crs: link }).replace('"crs"', String.raw`"\u0063rs\u0000more"`),
    'a sequence': `${JSON.stringify(point())}\n${JSON.stringify(point({}, { crs: link }))}\n`,
    'one of several layers': `{"a":${collection({ crs: link })}}`,
  };
  for (const [title, text] of Object.entries(linked)) await check(t, title, { 'a.json': text }, refused('is a link'));
  await check(t, 'with s_srs', { 'a.json': linked['a linked crs'] }, CONVERTED, { s_srs: '4326' });
  const disguised = `{"type":"Feature","properties":${collection({ crs: link })},"type":"other"}`;
  await check(t, 'a layer named properties', { 'a.json': disguised }, refused('no GeoJSON type'));
  await check(t, 'a grid', { 'a.json': collection({ crs: named(GRID) }) }, refused('has \\+nadgrids'));
  const projJson = JSON.stringify({ type: 'BoundCRS', parameters: [{ value: planted('gsb') }] });
  await check(t, 'PROJJSON', { 'a.json': collection({ crs: named(projJson) }) }, refused('is PROJJSON'));
  const wkt = projected({ last: `,EXTENSION["PROJ4","${GRID}"]` });
  const esri = {
    geometryType: 'esriGeometryPoint',
    spatialReference: { wkt },
    fields: [],
    features: [{ attributes: {} }],
  };
  await check(t, "ESRI's JSON", { 'a.json': JSON.stringify(esri) }, refused('has \\+nadgrids'));
  for (const name of [`SELECT * FROM '${planted('xsd')}'.a`, '-sql']) {
    await check(t, `a layer named ${name}`, { 'a.json': collection({ name }) }, /^200 .*"code":1/s);
  }
});

t.test('WKT, wherever it stands', { skip }, async (t) => {
  const table = 'WKT,code\n"POINT (7 50)",1\n';
  const geographic =
    'GEOGCRS["x",DATUM["x",ELLIPSOID["x",6378137,298]],CS[ellipsoidal,2],AXIS["x",east],AXIS["y",north]';
  const causes = {
    'has \\+init': projected({ last: `,EXTENSION["PROJ4","${INIT}"]` }),
    'has PROJ4_GRIDS': projected({ inDatum: `,EXTENSION["PROJ4_GRIDS","${planted('gsb')}"]` }),
    'has \\+grids': projected().replace(
      /PROJECTION.*,UNIT/,
      `PROJECTION["PROJ hgridshift grids=${planted('gsb')}"],UNIT`,
    ),
    'has \\+nadgrids': `${geographic},REMARK["PROJ CRS string: ${GRID}"]]`,
    'has PARAMETERFILE': `BOUNDCRS[SOURCECRS[${geographic}]],TARGETCRS[${geographic}]],ABRIDGEDTRANSFORMATION["x",
      METHOD["NTv2"],PARAMETERFILE["Latitude and longitude difference file","${planted('gsb')}"]]]`,
  };
  for (const [cause, wkt] of Object.entries(causes)) {
    await check(t, `a .prj that ${cause}`, { 'a.csv': table, 'a.prj': wkt }, refused(`a.prj ${cause}`));
  }

  const hostile = causes['has PROJ4_GRIDS'];
  const shapefile = { ...written(folder, 's.shp', 'ESRI Shapefile', projected()), 's.prj': hostile };
  await check(t, 'a Shapefile', shapefile, refused('has PROJ4_GRIDS'));

  written(folder, 'g.gpkg', 'GPKG', projected());
  const database = new Database(join(folder, 'g.gpkg'));
  database.prepare('UPDATE gpkg_spatial_ref_sys SET definition = ? WHERE srs_id > 4326').run(hostile);
  const geopackage = { 'g.gpkg': database.serialize() };
  database.close();
  await check(t, 'a GeoPackage', geopackage, refused('has PROJ4_GRIDS'));
  await check(t, 'a GeoPackage with s_srs', geopackage, CONVERTED, { s_srs: '4326' });

  const flatgeobuf = written(folder, 'f.fgb', 'FlatGeobuf', hostile);
  readFiles();
  await check(t, 'a FlatGeobuf', flatgeobuf, refused('has PARAMETERFILE'));

  // The long name makes room for other text of the same length.
  const filler = 'n'.repeat(200);
  const geodatabase = written(folder, 'd.gdb', 'OpenFileGDB', projected({ name: filler }));
  const injected = `n",EXTENSION["PROJ4","${INIT}"],SCOPE["`.padEnd(filler.length - 9, 'n') + '"],"nnnnn';
  for (const [title, encoding] of [
    ["a geodatabase's table", 'utf16le'],
    ["a geodatabase's catalogue", 'utf8'],
  ]) {
    const spelt = (text) => Buffer.from(text, encoding).toString('latin1');
    const forge = (bytes) => Buffer.from(bytes.toString('latin1').replaceAll(spelt(filler), spelt(injected)), 'latin1');
    const files = Object.entries(geodatabase).map(([name, bytes]) => [name, forge(bytes)]);
    await check(t, title, { 'd.zip': await zipOf(Object.fromEntries(files)) }, refused('d.gdb has \\+init'));
  }
});

t.test('a workbook', { skip: skip || !hasDriver('XLSX') }, async (t) => {
  const [workbook] = Object.values(await filesOf(upload(server, { 'a.csv': 'a,b\n1,2\n' }, { format: 'xlsx' })));
  const parts = await unzipped(workbook);
  const name = 'xl/_rels/workbook.xml.rels';
  const relationships = String(parts[name]).replace('worksheets/sheet1.xml', '../'.repeat(20) + planted('xsd'));
  await check(t, 'a sheet outside it', { 'a.xlsx': await zipOf({ ...parts, [name]: relationships }) }, /^422 /);
});

t.test('the fields that name a CRS', { skip }, async (t) => {
  for (const field of ['s_srs', 't_srs', 'a_srs']) {
    for (const value of [INIT, planted('xsd'), url]) {
      await check(t, `${field}=${value}`, { 'a.json': collection() }, /^400 .*is unknown/, { [field]: value });
    }
  }
});
