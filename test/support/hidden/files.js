// Writes the data, the mapfiles and the access file of a world from `world.js`.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import gdal from 'gdal-async';
import { writeLayer } from '../data.js';
import { MAP_COUNT } from './world.js';

export const TOKEN_SECRET = 'a secret that is long enough for HS256';

const quotedPairs = (entries) =>
  Object.entries(entries)
    .filter(([, value]) => value)
    .map(([key, value]) => `"${key}" "${value}"`)
    .join('\n');

const ipListOf = ({ ipList }) => (ipList ? { [ipList.key]: ipList.list } : {});
const dataPath = (folder, { mark, isRaster }) => join(folder, `${mark}file.${isRaster ? 'tif' : 'gpkg'}`);

/** Each layer lies in a place of its own, so that an extent tells which layers went into it. */
export const placeOf = ({ number }) => [(number % 170) + 0.5, (number % 80) + 0.5];

function writeRaster(path, [x, y]) {
  const dataset = gdal.drivers.get('GTiff').create(path, 1, 1, 1, 'Byte');
  dataset.geoTransform = [x - 0.5, 1, 0, y + 0.5, 0, -1];
  dataset.srs = gdal.SpatialReference.fromEPSG(4326);
  dataset.bands.get(1).pixels.set(0, 0, 7);
  dataset.close();
}

export function writeData(folder, { maps }) {
  for (const layer of maps.flatMap(({ layers }) => layers)) {
    const { mark } = layer;
    const path = dataPath(folder, layer);
    const point = `POINT (${placeOf(layer).join(' ')})`;
    const rows = [1, 2].map((code) => [point, code, `${mark}value`]);
    const fields = { code: 'Integer', [`${mark}field`]: 'String' };
    if (layer.isRaster) writeRaster(path, placeOf(layer));
    else writeLayer(path, { name: 'points', type: 'POINT', fields, rows });
  }
}

function formatBlock({ mark }) {
  return `OUTPUTFORMAT NAME "${mark}format" DRIVER "OGR/CSV" MIMETYPE "text/${mark}type"
    FORMATOPTION "FORM=simple" FORMATOPTION "FILENAME=${mark}download.csv" END`;
}

function layerBlock(layer, map, dataFolder) {
  const { mark, name, grouping, isRaster } = layer;
  const formats = layer.hasFormat && `${mark}format`;
  const metadata = {
    ows_title: `${mark}title`,
    ows_abstract: `${mark}abstract`,
    ows_keywordlist: `${mark}keyword`,
    ows_metadataurl_href: `https://example.org/${mark}link`,
    ows_srs: `EPSG:4326 EPSG:${32601 + (layer.number % 60)}`,
    ows_enable_request: map.leavesEnablingToLayers && '*',
    wms_enable_request: layer.isKeptFromWms && !isRaster && '!*',
    wms_layer_group: grouping === 'nested' && `/shared/${mark}group`,
    wms_group_title: `${mark}grouptitle`,
    wfs_getfeature_formatlist: formats,
    wms_getfeatureinfo_formatlist: formats,
    wfs_maxfeatures: 100 + layer.number,
    gml_include_items: 'all',
    gml_featureid: !isRaster && 'code',
    ...ipListOf(layer),
  };
  const path = dataPath(dataFolder, layer);
  const source = isRaster ? `TYPE RASTER DATA "${path}"` : `TYPE POINT CONNECTIONTYPE OGR CONNECTION "${path}"`;
  const group = { own: `GROUP "${mark}group"`, shared: 'GROUP "shared"' }[grouping] ?? '';
  const rules = quotedPairs({ [`${mark}variable`]: '^[0-9]+$', [`default_${mark}variable`]: '1' });
  const filter = layer.hasVariable ? `FILTER ([code] >= %${mark}variable%) VALIDATION ${rules} END` : '';
  return `LAYER NAME "${name}" STATUS ON TEMPLATE "query" ${source} ${group} ${filter}
    METADATA ${quotedPairs(metadata)} END END`;
}

/** What a stored query has in `typeNames` and in `returnFeatureTypes`, and the argument that completes the first. */
export function spellingOf({ style, layer: { name }, other, mark }) {
  const placeholder = `\${${mark}parameter}`;
  return {
    plain: { types: [name], returns: name },
    prefixed: { types: [`ms:${name}`], returns: `ms:${name}` },
    upperCase: { types: [name.toUpperCase()], returns: '' },
    undeclared: { types: [name], returns: '' },
    misdeclared: { types: [name], returns: other.name },
    second: { types: [other.name, name], returns: other.name },
    partly: { types: [`ms:${name.slice(0, -1)}${placeholder}`], returns: '', argument: name.at(-1) },
    chosen: { types: [placeholder], returns: name, argument: name },
  }[style];
}

function storedQuery(query) {
  const { mark, layer } = query;
  const { types, returns } = spellingOf(query);
  const filter = `<Filter><PropertyIsNotEqualTo><ValueReference>${layer.mark}field</ValueReference>
    <Literal>${mark}literal</Literal></PropertyIsNotEqualTo></Filter>`;
  const queries = types.map((type) => `<Query typeNames='${type}'>${type === types.at(-1) ? filter : ''}</Query>`);
  return `<StoredQueryDescription id='${mark}id'><Title>${mark}title</Title><Abstract>${mark}abstract</Abstract>
    <Parameter name='${mark}parameter' type='xs:string'/>
    <QueryExpressionText returnFeatureTypes='${returns}'>${queries.join('')}</QueryExpressionText>
    </StoredQueryDescription>`.replace(/\s+/g, ' ');
}

function mapText(map, dataFolder) {
  const { mark, layers, queries } = map;
  const metadata = {
    ows_title: `${mark}title`,
    ows_abstract: `${mark}abstract`,
    ows_keywordlist: `${mark}keyword`,
    ows_contactperson: `${mark}person`,
    ows_updatesequence: `${mark}sequence`,
    ows_srs: 'EPSG:4326 EPSG:3857',
    ows_enable_request: !map.leavesEnablingToLayers && '*',
    wfs_namespace_prefix: `${mark}prefix`,
    wfs_namespace_uri: `https://example.org/${mark}namespace`,
    wfs_storedqueries: queries.map((query) => `${query.mark}id`).join(),
    ...Object.fromEntries(queries.map((query) => [`wfs_${query.mark}id_inlinedef`, storedQuery(query)])),
    ...ipListOf(map),
  };
  const formats = [map, ...layers.filter(({ hasFormat }) => hasFormat)].map(formatBlock);
  const blocks = layers.map((layer) => layerBlock(layer, map, dataFolder));
  return `MAP NAME "${map.name}" PROJECTION "init=epsg:4326" END WEB METADATA ${quotedPairs(metadata)} END END
    ${[...formats, ...blocks].join('\n')} END`;
}

/** A running server keeps its number of mapfiles, so a map that is gone leaves an empty one, which nobody asks for. */
function emptyMapText(map, index) {
  const metadata = quotedPairs({ ows_enable_request: '*', ...ipListOf(map) });
  return `MAP NAME "${index === 0 ? 'ogrserve' : `empty${index}`}" WEB METADATA ${metadata} END END END`;
}

export function mapfilesIn(folder) {
  return Array.from({ length: MAP_COUNT }, (_, index) => join(folder, `${index}.map`));
}

export function writeMapfiles(folder, maps, dataFolder) {
  for (const [index, path] of mapfilesIn(folder).entries()) {
    const map = maps[index];
    writeFileSync(path, map.isGone ? emptyMapText(map, index) : mapText(map, dataFolder));
  }
}

/** A login's kind is also its name and its secret. With `isOpen`, every login may read every layer. */
export function writeAccessFile(folder, { visitors }, isOpen) {
  const layersOf = (name) => (isOpen ? ['*'] : visitors.find(({ kind }) => kind === name).rights);
  const access = {
    anonymous: layersOf('anonymous'),
    keys: ['keyHeader', 'keyParameter', 'master'].map((name) => ({ name, key: name, layers: layersOf(name) })),
    users: [{ name: 'password', password: 'password', layers: layersOf('password') }],
    jwt: { secret: TOKEN_SECRET, layers: isOpen ? ['*'] : [] },
  };
  writeFileSync(join(folder, 'access.json'), JSON.stringify(access));
}
