// Every way in which text reaches a parser. Requests are planned by the server's own code, on a real layer.
import { readFileSync } from 'node:fs';
import { Catalog } from '../../../dist/src/server/catalog/catalog.js';
import { defineMap } from '../../../dist/src/server/catalog/map-definition.js';
import { bindFilter } from '../../../dist/src/server/filter/bind.js';
import { parseMapfileExpression } from '../../../dist/src/server/filter/mapfile/expression.js';
import { EVERYONE } from '../../../dist/src/server/http/client.js';
import { LightPlanning } from '../../../dist/src/server/http/light-planning.js';
import { carryOut } from '../../../dist/src/server/http/planned.js';
import { parseMapfile } from '../../../dist/src/server/mapfile/read.js';
import { MapfileError } from '../../../dist/src/server/mapfile/syntax.js';
import { conversionQuery } from '../../../dist/src/server/protocols/convert/conversion.js';
import { withDefaults } from '../../../dist/src/server/settings/settings.js';
import { ServiceError } from '../../../dist/src/shared/errors.js';
import { packQuery } from '../../../dist/src/shared/pool/packed-query.js';
import { scope } from '../filter-trees.js';
import { FAULTS } from './faults.js';

const WFS = 'SERVICE=WFS&VERSION=2.0.0&REQUEST=';
const GET_FEATURE = `${WFS}GetFeature&TYPENAMES=sites&`;
const CLICK = 'SERVICE=WMS&VERSION=1.3.0&REQUEST=GetFeatureInfo&INFO_FORMAT=gml&WIDTH=9&HEIGHT=9&I=1&J=1&';
const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
const VISITOR = { client: EVERYONE, baseUrl: 'http://localhost', address: '127.0.0.1' };

/** `stage` is the file from `writeStage`, which holds all that a worker would be asked. */
function backendOf(stage) {
  const { mapfile, gdal, prepared, crsInfo } = JSON.parse(readFileSync(stage, 'utf8'));
  const call = async (name, first) => (name === 'crsInfo' ? crsInfo : first);
  return {
    settings: withDefaults(),
    maps: [defineMap(parseMapfile(readFileSync(mapfile, 'utf8'), mapfile), gdal)],
    builtInFormats: gdal.formats,
    catalog: new Catalog(call, { obtain: () => ({ current: async () => prepared }) }),
    call,
    read: async () => {
      throw new ServiceError({ status: 400, code: 'NotRead', message: 'No rows are read here.' });
    },
    weigh: () => {},
  };
}

/** A parser that throws, as a function that gives an outcome. */
function outcomeOf(parse) {
  return async (text) => {
    try {
      await parse(text);
      return { status: 200 };
    } catch (error) {
      const status = error instanceof MapfileError ? 400 : (error.status ?? 500);
      return { status, message: status === 500 ? error.stack : error.message };
    }
  };
}

function readExpression(text) {
  const parsed = parseMapfileExpression({ form: 'logical', text }, undefined, new Map([['value', '1']]));
  return bindFilter(parsed, scope, 'FILTER');
}

/** `text` is one field of an upload, as `name=value`. The map's layer stands in for the uploaded one. */
async function readConversion(text, { maps: [map], catalog, settings }) {
  const [name] = text.split('=', 1);
  const fields = new Map([[name, text.slice(name.length + 1)]]);
  const layer = await catalog.open(map, map.layers[0], 'wfs', new Map());
  const context = { settings, crsInfo: (id) => catalog.crsInfo(id) };
  return packQuery(await conversionQuery([layer], fields, layer.formats[1], context));
}

/** The backend with the tight limits of the event loop. */
function lightBackendOf(stage) {
  const backend = backendOf(stage);
  return new LightPlanning({ ...backend, gdal: { formats: backend.builtInFormats } }).backend(backend);
}

/** By name, functions from text to `{ status, message }`. `place` is `planner` or `event loop`, to act as there. */
export function subjectsOn(stage, place) {
  const backend = place === 'event loop' ? lightBackendOf(stage) : backendOf(stage);

  async function planBody(name, body, headers) {
    // Once the callers have returned, the heap holds no more of their text than the planner's would.
    await undefined;
    const message = { method: 'POST', url: '/', headers, path: { collectionId: 'sites' }, body };
    const { answer } = await carryOut({ name, message, visitor: VISITOR }, backend);
    // To write a query out costs as much as all that it repeats.
    if (answer.query) (place === 'planner' ? packQuery : JSON.stringify)(answer.query);
    const { status = 200, detail, message: reason } = answer.failure ?? {};
    return { status, message: detail ?? reason };
  }

  const plan = (name, text, headers = {}) => planBody(name, Buffer.from(text), headers);
  const ows = (text) => plan('ows', text);
  const xml = (text) => ows(`<GetFeature service="WFS" version="2.0.0">${text}</GetFeature>`);
  const fes = (text) => xml(`<Query typeNames="sites"><Filter>${text}</Filter></Query>`);
  const faults = Object.entries(FAULTS).map(([name, parse]) => [name, outcomeOf(parse)]);
  return {
    ows,
    xml,
    fes,
    gml: (text) => fes(`<Intersects><ValueReference>msGeometry</ValueReference>${text}</Intersects>`),
    stored: (text) => xml(`<StoredQuery id="near">${text}</StoredQuery>`),
    wfs: (text) => ows(WFS + text),
    getFeature: (text) => ows(GET_FEATURE + text),
    ecql: (text) => ows(`${GET_FEATURE}CQL_FILTER=${text}`),
    wms: (text) => ows(`${CLICK}${text}&CRS=CRS:84&BBOX=0,0,9,9&QUERY_LAYERS=sites`),
    body: (text) => plan('items', text),
    form: (text) => plan('items', text, FORM),
    accept: (accept) => plan('items', '', { accept }),
    conversion: outcomeOf((text) => readConversion(text, backend)),
    mapfile: outcomeOf((text) => parseMapfile(`MAP ${text} END`, 'a.map')),
    expression: outcomeOf(readExpression),
    ...Object.fromEntries(faults),
  };
}
