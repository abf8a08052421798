// Sends uploads, and makes the small files that the tests of uploads share.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import gdal from 'gdal-async';

export function upload(server, files, fields = {}, path = '/convert') {
  const body = new FormData();
  for (const [name, content] of Object.entries(files)) body.append('file', new Blob([content]), name);
  for (const [name, value] of Object.entries({ format: 'geojson', ...fields })) body.append(name, value);
  return fetch(server.url + path, { method: 'POST', body });
}

export const point = (properties = { code: 1 }, more = {}) => ({
  type: 'Feature',
  properties,
  geometry: { type: 'Point', coordinates: [7, 50], ...more },
});

export const collection = (members = {}, features = [point()]) =>
  JSON.stringify({ type: 'FeatureCollection', ...members, features });

export const named = (name) => ({ type: 'name', properties: { name } });

export function gml({ root = '', srs = 'srsName="EPSG:4326"', inPoint = '', values = '<x:code>1</x:code>' } = {}) {
  return `<wfs:FeatureCollection xmlns:wfs="http://www.opengis.net/wfs" xmlns:x="urn:x"
    xmlns:gml="http://www.opengis.net/gml" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" ${root}>
    <gml:featureMember><x:town fid="town.1">${values}
    <x:geom><gml:Point ${srs}>${inPoint}<gml:coordinates>7,50</gml:coordinates></gml:Point></x:geom>
    </x:town></gml:featureMember></wfs:FeatureCollection>`;
}

/** A schema for `gml()`, in which `code` is text. */
export function xsd(start = '') {
  return `<xs:schema targetNamespace="urn:x" xmlns:x="urn:x" xmlns:xs="http://www.w3.org/2001/XMLSchema"
    xmlns:gml="http://www.opengis.net/gml">${start}
    <xs:element name="town" type="x:townType" substitutionGroup="gml:_Feature"/>
    <xs:complexType name="townType"><xs:complexContent><xs:extension base="gml:AbstractFeatureType"><xs:sequence>
    <xs:element name="code" type="xs:string"/><xs:element name="geom" type="gml:PointPropertyType"/>
    </xs:sequence></xs:extension></xs:complexContent></xs:complexType></xs:schema>`;
}

/** WKT 1 with no code. `last` ends the PROJCS, and `inDatum` the DATUM. */
export function projected({ last = '', inDatum = '', name = 'x' } = {}) {
  return (
    `PROJCS["${name}",GEOGCS["x",DATUM["x",SPHEROID["x",6377397.155,299.1528128]${inDatum}],PRIMEM["Greenwich",0],` +
    'UNIT["degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["latitude_of_origin",0],' +
    'PARAMETER["central_meridian",10.5],PARAMETER["scale_factor",1],PARAMETER["false_easting",1000],' +
    `PARAMETER["false_northing",0],UNIT["metre",1]${last}]`
  );
}

/** The files that a driver writes for one point in this CRS, by their paths below `folder`. */
export function written(folder, name, driver, wkt) {
  const dataset = gdal.open(join(folder, name), 'w', driver);
  const layer = dataset.layers.create('towns', gdal.SpatialReference.fromWKT(wkt), gdal.wkbPoint);
  layer.fields.add(new gdal.FieldDefn('code', gdal.OFTInteger));
  const feature = new gdal.Feature(layer);
  feature.fields.set('code', 1);
  feature.setGeometry(new gdal.Point(7, 50));
  layer.features.add(feature);
  dataset.close();
  const stem = name.split('.')[0];
  const paths = readdirSync(folder, { recursive: true }).filter((path) => path.startsWith(`${stem}.`));
  const files = paths.filter((path) => statSync(join(folder, path)).isFile());
  return Object.fromEntries(files.map((path) => [path, readFileSync(join(folder, path))]));
}
