// How /ows and OGC API read what is posted to them, and which service /ows picks.
import t from 'tap';
import { layerBlock, writeMap } from '../support/data.js';
import { column, jsonOf, outcomeOf, textOf } from '../support/read.js';
import { items, SITES, writeLayers } from '../support/samples.js';
import { startServer, temporaryFolder } from '../support/server.js';

const FORM = 'application/x-www-form-urlencoded';

const folder = temporaryFolder(t);
const mapfile = writeMap(folder, layerBlock('sites', writeLayers(folder, SITES)));
const server = await startServer(t, [mapfile, '--max-body-size', '2kb']);

const post = (path, body, type = 'text/plain', parameters = {}) =>
  server.get(path, parameters, { method: 'POST', body, headers: { 'content-type': type } });
const postItems = (...args) => post(items('sites'), ...args);
const codes = async (...args) => column((await jsonOf(postItems(...args))).features, 'code');

t.test('OGC API takes a filter, a form, or JSON with the parameters', async (t) => {
  const filter = { op: '>', args: [{ property: 'code' }, 3] };
  t.strictSame(await codes('code > 3'), [4, 5]);
  t.strictSame(await codes(JSON.stringify(filter), 'application/json'), [4, 5]);
  t.strictSame(await codes('filter=code+%3E+3&limit=1', FORM), [4]);
  t.strictSame(await codes(JSON.stringify({ filter, sortby: ['-code'], limit: 1 }), 'application/json'), [5]);
  t.strictSame(await codes(JSON.stringify({ filter: 'code > 3' }), FORM), [4, 5], 'JSON under the wrong type');
  t.strictSame(await codes(' ', FORM, { limit: 2 }), [1, 2], 'a blank body');
  t.match(await outcomeOf(postItems('{"filter":')), /^400 .*"parameter":"filter"/);
  t.match(await outcomeOf(postItems('limit=1', FORM, { limit: 2 })), /^400 .*given twice/);
});

t.test('a long number is kept exact', async (t) => {
  const filter = '{"op":"=","args":[{"property":"big"},9007199254740993]}';
  t.strictSame(await codes(filter), [1]);
  t.strictSame(await codes(`{"filter":${filter}}`), [1]);
});

t.test('a body is read in the encoding that it states', async (t) => {
  const filter = "label = 'Tromsø'";
  const marked = () => Buffer.from(`\ufeff${filter}`, 'utf16le');
  t.strictSame(await codes(Buffer.from(filter, 'latin1'), 'text/plain; charset=ISO-8859-1'), [1]);
  t.strictSame(await codes(marked(), 'text/plain; charset=utf-8'), [1], 'a mark outranks the header');
  t.strictSame(await codes(marked().swap16()), [1]);
  t.match(await outcomeOf(postItems(Buffer.from(filter, 'latin1'))), /^400 .*The body is not text in utf-8/);

  const xml = `<?xml version="1.0" encoding="ISO-8859-1"?><GetFeature version="1.1.0"><Query typeName="sites"><Filter>
    <PropertyIsEqualTo><PropertyName>label</PropertyName><Literal>Tromsø</Literal></PropertyIsEqualTo>
    </Filter></Query></GetFeature>`;
  t.match(await textOf(post('/ows', Buffer.from(xml, 'latin1'), 'text/xml')), '<ms:label>Tromsø</ms:label>');
});

t.test("a body that is too large is refused in each route's own way", async (t) => {
  const body = 'x'.repeat(3000);
  t.match(await outcomeOf(postItems(body)), /^413 \{.*max-body-size/);
  t.match(await outcomeOf(post('/ows', body)), /^413 [^]*ExceptionReport[^]*max-body-size/);
});

t.test('/ows takes a form, under the parameters of the URL', async (t) => {
  const form = 'service=WFS&version=2.0.0&request=GetFeature&typeNames=sites&count=4';
  t.match(await textOf(post('/ows', form, FORM)), 'numberReturned="4"');
  t.match(await textOf(post('/ows', form, FORM, { COUNT: 2 })), 'numberReturned="2"');
});

t.test('/ows tells the service from the operation, where SERVICE is left out', async (t) => {
  const outcome = (parameters) => outcomeOf(server.get('/ows', parameters));
  t.match(await outcome({ REQUEST: 'describefeaturetype', VERSION: '2.0.0' }), /^200 [^]*name="sites"/);
  t.match(await outcome({ REQUEST: 'GetFeatureInfo', VERSION: '1.3.0' }), /^400 [^]*<ServiceExceptionReport/);
  t.match(await outcome({ REQUEST: 'GetCapabilities' }), /^400 [^]*The parameter service is required/);
  t.match(await outcome({ REQUEST: 'GetFeature', SERVICE: 'WCS' }), /^400 [^]*SERVICE must be WFS or WMS/);
});
