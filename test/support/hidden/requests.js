// The requests that try every route and operation on all that a world from `world.js` holds, hidden or not.
// A request is `{ protocol, method, path, query, body, type, accept }`, of which only `path` is needed.
import { OPERATIONS } from '../../../dist/src/server/protocols/ogcapi/operations.js';
import { placeOf, spellingOf } from './files.js';

const FORM = 'application/x-www-form-urlencoded';
const WFS_VERSIONS = ['1.0.0', '1.1.0', '2.0.0'];
const BY_ID = 'urn:ogc:def:query:OGC-WFS::GetFeatureById';
const POINT = JSON.stringify({
  type: 'Feature',
  properties: { a: 1 },
  geometry: { type: 'Point', coordinates: [1, 2] },
});

const variablesOf = (layers) => Object.fromEntries(layers.map(({ mark }) => [`${mark}variable`, '2']));

/** `choice` is the parameter that picks the map, if any does. */
function wfsRequests(map, choice) {
  const get = (REQUEST, more) => ({
    path: '/ows',
    query: { SERVICE: 'WFS', VERSION: '2.0.0', REQUEST, ...choice, ...more },
  });
  const post = (root, content = '') => {
    const body = `<${root} service="WFS" version="2.0.0">${content}</${root}>`;
    return { method: 'POST', path: '/ows', query: choice, type: 'text/xml', body };
  };
  const ofLayer = ({ name, mark }) => [
    get('DescribeFeatureType', { TYPENAMES: name }),
    get('GetFeature', { TYPENAMES: name, COUNT: 1, ...variablesOf(map.layers) }),
    get('GetFeature', { TYPENAMES: name, [`${mark}variable`]: 'wrong' }),
    get('GetFeature', { TYPENAMES: map.layers[0].name, OUTPUTFORMAT: `${mark}format` }),
    get('GetFeature', { VERSION: '1.1.0', FEATUREID: `${name}.1` }),
    get('GetFeature', { STOREDQUERY_ID: BY_ID, ID: `${name}.1` }),
    get('GetPropertyValue', { TYPENAMES: name, VALUEREFERENCE: `${mark}field` }),
    post('GetFeature', `<Query typeNames="${name}"/>`),
  ];
  const ofQuery = (query) => {
    const STOREDQUERY_ID = `${query.mark}id`;
    const name = `${query.mark}parameter`;
    const { argument = 'any' } = spellingOf(query);
    return [
      get('DescribeStoredQueries', { STOREDQUERY_ID }),
      get('GetFeature', { STOREDQUERY_ID }),
      get('GetPropertyValue', { STOREDQUERY_ID, [name]: argument, VALUEREFERENCE: 'code' }),
      post(
        'GetFeature',
        `<StoredQuery id="${STOREDQUERY_ID}"><Parameter name="${name}">${argument}</Parameter></StoredQuery>`,
      ),
    ];
  };
  const listings = ['GetCapabilities', 'DescribeFeatureType', 'ListStoredQueries', 'DescribeStoredQueries'];
  return [
    ...WFS_VERSIONS.map((VERSION) => get('GetCapabilities', { VERSION, ...variablesOf(map.layers) })),
    ...listings.flatMap((operation) => [get(operation), post(operation)]),
    get('GetCapabilities', { UPDATESEQUENCE: 'zz' }),
    get('DescribeFeatureType', { OUTPUTFORMAT: 'application/json' }),
    { ...get('GetCapabilities'), method: 'HEAD' },
    ...map.layers.flatMap(ofLayer),
    ...map.queries.flatMap(ofQuery),
  ];
}

function wmsRequests(map, choice) {
  const get = (REQUEST, more) => ({
    path: '/ows',
    query: { SERVICE: 'WMS', VERSION: '1.3.0', REQUEST, ...choice, ...more },
  });
  const asForm = ({ path, query }) => ({ method: 'POST', path, type: FORM, body: String(new URLSearchParams(query)) });
  const ofLayer = (layer) => {
    const [x, y] = placeOf(layer);
    const view = { CRS: 'CRS:84', BBOX: [x - 0.1, y - 0.1, x + 0.1, y + 0.1].join(), WIDTH: 1, HEIGHT: 1, I: 0, J: 0 };
    const click = (QUERY_LAYERS, INFO_FORMAT) => get('GetFeatureInfo', { ...view, QUERY_LAYERS, INFO_FORMAT });
    return [
      click(layer.name, 'text/plain'),
      click(`${layer.mark}group`, 'text/html'),
      click('shared', `${layer.mark}format`),
      asForm(click(map.name, 'application/vnd.ogc.gml')),
    ];
  };
  return [
    get('GetCapabilities', variablesOf(map.layers)),
    asForm(get('GetCapabilities', { VERSION: '1.1.1' })),
    get('GetMap'),
    ...map.layers.flatMap(ofLayer),
  ];
}

/** Each operation as data, as a page and, where it takes one, by POST. HEAD shares GET's plan, so it is sent once. */
function apiRequests(map, root) {
  const inEveryWay = (path, { selects }) => [
    { path },
    { path, query: { f: 'html' } },
    ...(selects ? [{ path, method: 'POST', type: 'text/plain', body: 'code > 0' }] : []),
  ];
  const ofOperation = (operation) => {
    const template = root + operation.path.replace(/\/$/, '');
    const pathFor = ({ name }) => template.replace('{collectionId}', name).replace('{featureId}', '1');
    const paths = template.includes('{') ? map.layers.map(pathFor) : [template];
    const heads = paths.slice(0, 1).map((path) => ({ path, method: 'HEAD' }));
    return [...paths.flatMap((path) => inEveryWay(path, operation)), ...heads];
  };
  const ofLayer = (layer) => [
    { path: root, query: variablesOf([layer]) },
    { path: `${root}/collections`, query: { q: `${layer.mark}keyword` } },
    { path: `${root}/collections/nothing`, query: variablesOf([layer]), accept: 'text/html' },
    { path: `${root}/collections/${map.layers[0].name}/items`, query: { limit: 1, ...variablesOf([layer]) } },
    { path: `${root}/collections/${map.layers[0].name}/items`, query: { f: `${layer.mark}format` } },
  ];
  const unreadable = {
    path: root,
    query: [
      ['f', 'html'],
      ['q', '1'],
      ['q', '2'],
    ],
  };
  return [...Object.values(OPERATIONS).flatMap(ofOperation), ...map.layers.flatMap(ofLayer), unreadable];
}

function upload(path, format) {
  const part = (disposition, value) => `--cut\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${value}\r\n`;
  const body = `${part('name="format"', format)}${part('name="file"; filename="a.geojson"', POINT)}--cut--\r\n`;
  return { method: 'POST', path, type: 'multipart/form-data; boundary=cut', body };
}

function siteRequests(defaultMap) {
  const paths = ['/', '/convert', '/healthz', '/readyz', '/metrics', '/assets/icon.svg', '/assets/none', '/none'];
  const query = variablesOf(defaultMap.layers);
  const formats = [defaultMap, ...defaultMap.layers].map(({ mark }) => `${mark}format`);
  return [
    ...paths.flatMap((path) => [
      { path, query, accept: 'text/html' },
      { path, method: 'HEAD' },
    ]),
    // The files' own plugin refuses this one, on a route that asks for no login.
    { path: '/assets/%00', accept: 'text/html' },
    { path: '/ows', method: 'OPTIONS' },
    ...formats.map((format) => upload('/convert', format)),
    { ...upload('/convert', 'none'), accept: 'text/html' },
    upload('/convert/inspect', 'csv'),
  ];
}

export function requestsFor({ maps }) {
  const under = (protocol, requests) => requests.map((request) => ({ ...request, protocol }));
  const ofMap = (map, choice, root) => [
    ...under('wfs', wfsRequests(map, choice)),
    ...under('wms', wmsRequests(map, choice)),
    ...under('oga', apiRequests(map, root)),
  ];
  const [defaultMap, ...others] = maps;
  const byName = (map) => ofMap(map, { map: map.name }, `/ogcapi/maps/${map.name}`);
  return [
    ...siteRequests(defaultMap),
    ...ofMap(defaultMap, {}, '/ogcapi'),
    ...byName({ ...defaultMap, layers: [], queries: [] }),
    ...others.flatMap(byName),
  ];
}
