// Which representation each client gets for its Accept header, or for `f`.
import fc from 'fast-check';
import t from 'tap';
import { negotiate, prefersHtml } from '../../../../dist/src/server/protocols/ogcapi/negotiate.js';

const GEOJSON = 'application/geo+json';
const OPENAPI = 'application/vnd.oai.openapi+json;version=3.0';
const FORMATS = [
  { name: 'geojson', mimeType: GEOJSON },
  { name: 'csv', mimeType: 'text/csv' },
  { name: 'csvstream', mimeType: 'text/csv; streamed' },
  { name: 'gpkg', mimeType: 'application/geopackage+sqlite3' },
  { name: 'shapezip', mimeType: 'application/zip' },
  { name: 'mapinfo', mimeType: 'application/zip' },
  { name: 'gml2', mimeType: 'text/xml; subtype=gml/2.1.2' },
  { name: 'gml3', mimeType: 'text/xml; subtype="gml/3.1.1"' },
  { name: 'ogrjson', mimeType: 'application/json; subtype=geojson; charset=utf-8' },
];

const CHROME =
  'text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,image/apng,*/*;q=0.8,' +
  'application/signed-exchange;v=b3;q=0.7';
const FIREFOX = 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8';

/** 'json', 'html', the name of a format, or the status of the refusal. */
function choice(preferences, jsonType = GEOJSON, formats = FORMATS) {
  try {
    const chosen = negotiate(preferences, jsonType, formats);
    return chosen.name ?? chosen;
  } catch (error) {
    return error.status;
  }
}

/** A test that a request for features with each of these headers gets what is given beside it. */
function testHeaders(name, expectedByHeader) {
  t.test(name, async (t) => {
    for (const [accept, expected] of Object.entries(expectedByHeader)) t.equal(choice({ accept }), expected, accept);
  });
}

t.test('a client that states no preference gets JSON', async (t) => {
  for (const accept of [undefined, '', '*/*', '*', '*; q=.2']) t.equal(choice({ accept }), 'json', `"${accept}"`);
});

testHeaders('browsers get a page', { [CHROME]: 'html', [FIREFOX]: 'html' });

testHeaders('QGIS, GDAL and libraries', {
  'application/geo+json, application/json': 'json',
  'application/json': 'json',
  'application/json, text/plain, */*': 'json',
  'application/json, text/javascript, */*; q=0.01': 'json',
  // Java's HttpURLConnection sends this unless told otherwise.
  'text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2': 'html',
  // Spring's RestTemplate lists the types of each of its converters, repeats and all.
  'text/plain, application/json, application/json, application/*+json, */*, */*': 'json',
  'application/xml, text/xml, application/json, application/*+xml, application/*+json': 'json',
});

t.test('each resource answers to its own JSON type, to plain JSON and to GeoJSON', async (t) => {
  const asksForApi = [
    `${OPENAPI}, application/openapi+json;version=3.0, application/json`,
    OPENAPI,
    'application/vnd.oai.openapi+json',
    'application/vnd.oai.openapi+json; version="3.0"',
    'application/json',
    GEOJSON,
  ];
  for (const accept of asksForApi) t.equal(choice({ accept }, OPENAPI, []), 'json', accept);
  t.equal(choice({ accept: 'application/vnd.oai.openapi+json;version=3.1' }, OPENAPI, []), 406);
  t.equal(choice({ accept: 'application/schema+json' }, 'application/schema+json', []), 'json');
});

testHeaders('the highest quality wins, and 0 refuses', {
  'application/json;q=0.5, text/csv': 'csv',
  'text/html;q=0.9, application/zip;q=0.901': 'shapezip',
  'text/html ; Q=0.2 , text/csv ; q=0.1': 'html',
  'text/csv;q=0.5, */*': 'json',
  'text/*, text/html;q=0': 'csv',
  '*/*, application/*;q=0': 'html',
  'text/html;q=0.1, text/csv;q=0.5, text/html': 'csv',
});

testHeaders('at equal quality, a type that is named beats a wildcard', {
  '*/*, text/csv': 'csv',
  '*/*, text/*': 'html',
  'application/*, text/csv': 'csv',
  'application/*': 'json',
});

testHeaders("among equals the server's order counts, and not the header's", {
  'text/html, application/json': 'json',
  'text/csv, application/geo+json': 'json',
  'application/zip, text/csv, text/html': 'html',
  'application/zip;q=0.5, text/csv;q=0.5': 'csv',
  'text/*, application/*': 'json',
  'application/json, text/html, application/json;charset=utf-8': 'json',
  'application/zip': 'shapezip',
});

testHeaders('the parameters of a media type tell formats apart', {
  'text/xml': 'gml2',
  'text/xml; subtype=gml/3.1.1': 'gml3',
  'TEXT/XML; Subtype="GML/2.1.2"': 'gml2',
  'text/xml;q=0.9, text/xml;subtype=gml/3.1.1': 'gml3',
  'text/html, text/xml;subtype=gml/3.1.1': 'gml3',
  'application/json; subtype=geojson': 'ogrjson',
  'text/csv': 'csv',
  'text/csv; streamed': 'csvstream',
  'text/csv;': 'csv',
  'application/json;profile="a,b", text/csv': 'csv',
});

testHeaders('a charset is ignored', {
  'application/json; charset=utf-8': 'json',
  'application/json;charset=ISO-8859-1': 'json',
  'text/html;charset="UTF-8";q=0.5, text/csv;q=0.4': 'html',
  'text/html;charset=utf-8, application/json': 'json',
  'application/json; subtype=geojson; charset=utf-8': 'ogrjson',
});

testHeaders("a wildcard's parameters are ignored", {
  '*/*; version=2': 'json',
  'text/*;level=1;q=0.5, */*;q=0.1': 'html',
});

testHeaders('nothing acceptable is a 406', {
  'image/png': 406,
  'image/*': 406,
  '*/*;q=0': 406,
  'text/xml; subtype=gml/3.2': 406,
  'text/html; streamed': 406,
  json: 406,
  ',': 406,
});

t.test('a 406 lists each type on offer once', async (t) => {
  t.throws(() => negotiate({ accept: 'image/png' }, GEOJSON, FORMATS.slice(0, 2)), {
    code: 'NotAcceptable',
    message: 'The Accept header allows none of the types on offer: application/geo+json, text/html, text/csv.',
  });
});

t.test('f overrides the header', async (t) => {
  const expectedByName = {
    json: 'json',
    HTML: 'html',
    'text/html': 'html',
    // A `+` that is not escaped in a URL arrives as a space.
    'application/geo json': 'json',
    geojson: 'geojson',
    MapInfo: 'mapinfo',
    'application/zip': 'shapezip',
    kml: 400,
  };
  for (const [f, expected] of Object.entries(expectedByName)) t.equal(choice({ f, accept: 'image/png' }), expected, f);
  t.equal(choice({ f: 'geojson' }, GEOJSON, []), 'json', 'geojson, where no format has that name');
  t.equal(choice({ f: '', accept: 'text/csv' }), 'csv', 'a blank f');
});

t.test('only a client that likes HTML best gets errors as a page', async (t) => {
  for (const accept of [CHROME, FIREFOX, 'text/*']) t.equal(prefersHtml({ accept }), true, accept);
  for (const accept of [undefined, '', '*/*', GEOJSON, 'text/html, application/json', 'image/png']) {
    t.equal(prefersHtml({ accept }), false, `"${accept}"`);
  }
  t.equal(prefersHtml({ f: 'html' }), true);
  t.equal(prefersHtml({ f: 'json', accept: CHROME }), false);
  t.equal(prefersHtml({ f: 'csv', accept: CHROME }), true);
});

t.test('any list of types gives the best by quality, then by the order of the offers', async (t) => {
  const offers = [
    { type: 'application/json', name: 'json' },
    { type: 'text/html', name: 'html' },
    { type: 'text/csv', name: 'csv' },
    { type: 'application/geopackage+sqlite3', name: 'gpkg' },
    { type: 'application/zip', name: 'shapezip' },
  ];
  const range = fc.record({
    type: fc.constantFrom('image/png', ...offers.map(({ type }) => type)),
    quality: fc.constantFrom(0, 0.1, 0.5, 1),
    charset: fc.constantFrom('', ';charset=utf-8'),
  });
  const lists = fc.uniqueArray(range, { selector: ({ type }) => type, minLength: 1 });
  const choosesBest = fc.property(lists, fc.constantFrom(',', ', '), (ranges, separator) => {
    const qualities = offers.map((offer) => ranges.find(({ type }) => type === offer.type)?.quality ?? 0);
    const best = Math.max(...qualities);
    const expected = best === 0 ? 406 : offers[qualities.indexOf(best)].name;
    const accept = ranges.map(({ type, charset, quality }) => `${type}${charset};q=${quality}`).join(separator);
    return choice({ accept }) === expected;
  });
  t.doesNotThrow(() => fc.assert(choosesBest, { seed: 1, numRuns: 500 }));
});

t.test('any header gives an offer or a 406', async (t) => {
  const piece = fc.constantFrom('text/csv', 'text', '*', '/', ',', ';', '=', '"', '\\', ' ', 'q', '0', 'charset');
  const possible = ['json', 'html', 406, ...FORMATS.map(({ name }) => name)];
  const isAnswered = fc.property(fc.array(piece, { maxLength: 20 }), (pieces) =>
    possible.includes(choice({ accept: pieces.join('') })),
  );
  t.doesNotThrow(() => fc.assert(isAnswered, { seed: 1, numRuns: 500 }));
});
