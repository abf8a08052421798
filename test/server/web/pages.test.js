// The pages as the server writes them, before any script runs.
import t from 'tap';
import { layerBlock, writeMap } from '../../support/data.js';
import { textOf } from '../../support/read.js';
import { items, SITES, writeLayers } from '../../support/samples.js';
import { startServer, temporaryFolder } from '../../support/server.js';

const LONG_TEXT = '🌍'.repeat(130);
const NOTES = { name: 'notes', type: 'POINT', fields: { 'the note': 'String' }, rows: [['POINT (1 2)', LONG_TEXT]] };

const folder = temporaryFolder(t);
const data = writeLayers(folder, SITES, NOTES);
const layers = [
  layerBlock('sites', data, { keywords: 'DATA "sites"', metadata: '"ows_title" "Côte <b>" "wfs_maxfeatures" "3"' }),
  layerBlock('notes', data, { keywords: 'DATA "notes"' }),
];
// Nothing here loads the tiles.
const TILES = 'https://{a-c}.tiles.example/{z}/{x}/{y}.png';
const server = await startServer(t, [writeMap(folder, layers.join('\n')), '--tile-url', TILES]);

const browse = (path, parameters, headers) =>
  server.get(path, parameters, { headers: { accept: 'text/html', ...headers } });

t.test('the search ignores letter case and accents, and titles are escaped', async (t) => {
  const html = await textOf(browse('/', { q: 'COTE' }));
  t.match(html, '1 layer for “COTE”');
  t.match(html, '>Côte &lt;b&gt;</a>');
});

t.test('each document has a page', async (t) => {
  const expectedByPath = {
    '/api': '<details class="card" open><summary><code>GET, POST /collections/{collectionId}/items</code>',
    '/conformance': '<code>http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/core</code>',
    '/functions': '<h1>Filter functions</h1>',
    '/collections/sites/queryables': '<tr><td><code>big</code></td><td>int64</td></tr>',
  };
  for (const [path, expected] of Object.entries(expectedByPath)) {
    const html = await textOf(browse(`/ogcapi${path}`));
    t.match(html, expected);
    t.match(html, `<a href="/ogcapi${path}?f=json">JSON</a>`);
  }
});

t.test("the table pages within the layer's cap, and the download says that it is capped", async (t) => {
  const html = await textOf(browse(items('sites'), { offset: 1, sortby: '-code' }));
  const ids = [...html.matchAll(/<tr data-id="(\d+)"/g)].map(([, id]) => id);
  t.strictSame(ids, ['4', '3', '2']);
  t.match(html, '2–4 of <strong>5 features</strong>');
  t.match(html, 'Only the first 3 of 5 features');
  t.match(html, '東京 &lt;&amp;&gt; &quot;x&quot;');
});

t.test("a long value is cut in the table, and whole on the feature's page", async (t) => {
  const html = await textOf(browse(items('notes')));
  t.match(html, `<td>${'🌍'.repeat(120)}…</td>`);
  t.match(html, 'data-insert="&quot;the note&quot;"', 'a name that a filter must quote');
  t.match(await textOf(browse(`${items('notes')}/1`)), `<td>${LONG_TEXT}</td>`);
});

t.test('a mistake in the filter is shown in its form', async (t) => {
  const response = await browse(items('sites'), { filter: 'code >' });
  t.equal(response.status, 400);
  t.match(await response.text(), /id="filter-error"[^>]*>[^<]*expected a property or a value/);
  t.equal((await browse(items('sites'), { filter: 'code >' }, { 'x-swap': '1' })).status, 200, 'for the script');
});

t.test('an error is a page, unless there is no map to show it in', async (t) => {
  const response = await browse(`${items('sites')}/9`);
  t.equal(response.status, 404);
  t.match(await response.text(), '<h1>Not Found</h1><p class="error">There is no feature &#39;9&#39; in sites.</p>');
  const noMap = await browse('/ogcapi/maps/other');
  t.match(noMap.headers.get('content-type'), 'application/problem+json');
});

t.test('the policy allows images from every subdomain of the tiles', async (t) => {
  const policy = (await browse('/')).headers.get('content-security-policy');
  t.match(policy, "; img-src 'self' data: https://*.tiles.example;");
});
