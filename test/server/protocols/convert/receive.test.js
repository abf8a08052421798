// How an upload arrives: its limits, its malformed parts, and what it leaves on disk.
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { request } from 'node:http';
import fc from 'fast-check';
import t from 'tap';
import { writeMap } from '../../../support/data.js';
import { column, eventually, jsonOf, metric, outcomeOf, zipOf } from '../../../support/read.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const MULTIPART = { 'content-type': 'multipart/form-data; boundary=b' };
const TABLE = 'a,b\n1,2\n';
const LIMITS = '--max-upload-size 2mb --max-upload-parts 12 --max-unpacked-size 3mb --max-body-size 1kb'.split(' ');

const mapfile = writeMap(temporaryFolder(t), '');
const server = await startServer(t, [mapfile, '--allow-uploads', ...LIMITS]);

const file = (filename, content = TABLE, name = 'file') => ({ name, content, filename });

/** Converts to GeoJSON. A part with no `filename` is a field. */
function send(parts, to = server) {
  const body = new FormData();
  body.append('format', 'geojson');
  for (const { name, content, filename } of parts) {
    if (filename === undefined) body.append(name, content);
    else body.append(name, new Blob([content]), filename);
  }
  return fetch(`${to.url}/convert`, { method: 'POST', body });
}

/** Sends the start of a file in chunks, and so with no stated length, and leaves the request open. */
function beginUpload(to, size) {
  const upload = request(`${to.url}/convert`, { method: 'POST', headers: MULTIPART });
  upload.on('error', () => {});
  upload.write(`--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n${'a'.repeat(size)}`);
  return upload;
}

async function statusOf(upload) {
  const [response] = await once(upload, 'response');
  upload.destroy();
  return response.statusCode;
}

const isSwept = ({ tempFolder }) => readdirSync(tempFolder).length === 0;

t.test('uploads are off unless allowed', async (t) => {
  t.match(await outcomeOf(send([file('a.csv')], await startServer(t, [mapfile]))), /^404 .*--allow-uploads/);
});

t.test('each limit is named when it is passed', async (t) => {
  t.match(await outcomeOf(send([file('a.csv', Buffer.alloc(3e6))])), /^413 .*max-upload-size/);
  const swollen = await zipOf({ 'a.csv': Buffer.alloc(4e6) });
  t.match(await outcomeOf(send([file('a.zip', swollen)])), /^413 .*max-unpacked-size/);
  const names = Array.from({ length: 13 }, (_, index) => `${index}.csv`);
  t.match(await outcomeOf(send(names.map((name) => file(name)))), /^413 .*max-upload-parts/);
  const crowded = await zipOf(Object.fromEntries(names.map((name) => [name, TABLE])));
  t.match(await outcomeOf(send([file('a.zip', crowded)])), /^413 .*max-upload-parts/);
  t.match(await outcomeOf(send([{ name: 'filter', content: 'a'.repeat(2000) }])), /^413 .*max-body-size/);
});

t.test('hidden files are passed over, and a part may be named file[]', async (t) => {
  const { features } = await jsonOf(send([file('.DS_Store', 'x'), file('a.csv', TABLE, 'file[]')]));
  t.strictSame(column(features, 'b'), [2]);
});

t.test('a part that is wrong is refused', async (t) => {
  const partsByMessage = {
    'The parameter file is required.': [],
    "Two files are named 'a.csv'.": [file('a.csv'), file('a.csv')],
    "Files go in parts named file, not 'data'.": [file('a.csv', TABLE, 'data')],
    'The part file needs a file name.': [{ name: 'file', content: TABLE }],
    "The field 'sql' is unknown.": [file('a.csv'), { name: 'SQL', content: 'x' }],
  };
  for (const [detail, parts] of Object.entries(partsByMessage)) {
    const response = await send(parts);
    t.hasStrict(await response.json(), { status: 400, detail });
  }
});

t.test('a body that is not whole multipart is refused', async (t) => {
  const post = (headers, body) => outcomeOf(fetch(`${server.url}/convert`, { method: 'POST', headers, body }));
  t.match(await post({}, '{}'), /^415 /);
  t.match(await post({ 'content-type': 'multipart/form-data' }, 'x'), /^415 /, 'no boundary');
  const unfinished = '--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\na,b';
  t.match(await post(MULTIPART, unfinished), /^400 .*cut short/);
});

const part = (disposition, content, headers = '') =>
  `--b\r\nContent-Disposition: form-data${disposition}\r\n${headers}\r\n${content}\r\n`;
const postParts = (to, parts, headers = MULTIPART) =>
  outcomeOf(fetch(`${to.url}/convert`, { method: 'POST', headers, body: `${parts.join('')}--b--\r\n` }));

t.test('an odd part is refused with its cause', async (t) => {
  t.match(await postParts(server, [part('; filename="a.csv"', TABLE)]), /^400 .*has no name/);
  t.match(await postParts(server, [part('', 'x')]), /^400 .*has no name/);
  const inOddCharset = part('; name="format"', 'csv', 'Content-Type: text/plain; charset=odd\r\n');
  t.match(await postParts(server, [inOddCharset]), /^400 .*charset of the field 'format'/);
  t.match(await postParts(server, [part('; name="filter"', 'ö'.repeat(600))]), /^413 .*max-body-size/);
  const longBoundary = { 'content-type': `multipart/form-data; boundary=${'b'.repeat(300)}` };
  t.match(await postParts(server, [], longBoundary), /^415 .*256 characters/);
});

t.test('any jumble of parts is answered, and none is taken for the fault of the server', async (t) => {
  const dispositions = [
    '',
    '; name="file"',
    '; name=""',
    '; name="format"',
    '; filename="a.csv"',
    "; filename*=odd''%ff",
  ];
  const headers = ['', 'Content-Type: application/octet-stream\r\n', 'Content-Type: a/b; charset=x\r\n', ' :\r\n'];
  const wholePart = fc
    .tuple(fc.subarray(dispositions), fc.constantFrom('', 'csv', TABLE, '\r\n--b'), fc.constantFrom(...headers))
    .map(([chosen, content, header]) => part(chosen.join(''), content, header));
  const cutPart = fc.tuple(wholePart, fc.nat(80)).map(([text, length]) => text.slice(0, length));
  const isAnswered = async (parts) => /^[24]\d\d /.test(await postParts(server, parts));
  await t.resolves(fc.assert(fc.asyncProperty(fc.array(fc.oneof(wholePart, cutPart)), isAnswered), { numRuns: 300 }));
});

t.test('fields are bounded for one upload, and for all together', async (t) => {
  const flags = '--allow-uploads --max-body-size 1mb --max-body-memory 2mb'.split(' ');
  const roomy = await startServer(t, [mapfile, ...flags]);
  t.match(await postParts(roomy, [part('; name="nln"', 'a'.repeat(70_000))]), /^400 .*more than 65536 characters/);
  const filter = { name: 'filter', content: `a = 1${' '.repeat(600_000)}` };
  t.match(await outcomeOf(send([file('a.csv'), file('b.csv'), filter], roomy)), /^413 .*2 layers.*max-body-size/);

  const unfinished = [1, 2].map(() => {
    const upload = request(`${roomy.url}/convert`, { method: 'POST', headers: MULTIPART });
    upload.on('error', () => {});
    upload.write(part('; name="filter"', 'a'.repeat(1_000_000)));
    return upload;
  });
  t.equal(await Promise.race(unfinished.map(statusOf)), 503);
  t.match(await outcomeOf(send([file('a.csv')], roomy)), /^200 /, 'an ordinary upload still has room');
  for (const upload of unfinished) upload.destroy();
});

t.test('an upload that overflows or is aborted leaves nothing', async (t) => {
  await eventually(() => isSwept(server));
  const aborted = beginUpload(server, 10);
  await eventually(() => !isSwept(server));
  aborted.destroy();
  t.equal(await statusOf(beginUpload(server, 3e6)), 413);
  await eventually(() => isSwept(server));
  t.equal(await metric(server, 'vsimem_entries'), 0);
});

t.test('an upload that stalls is given up, and leaves nothing', async (t) => {
  // This server is used for nothing else, since on a busy machine its timeout would end sound uploads too.
  const impatient = await startServer(t, [mapfile, '--allow-uploads', '--upload-timeout', '1']);
  t.equal(await statusOf(beginUpload(impatient, 10)), 408);
  await eventually(() => isSwept(impatient));
});
