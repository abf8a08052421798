// Sends every route and operation, under every login, to random maps. No answer may hold a mark of what that login may
// not read, and each must equal the answer of a twin server whose mapfiles lack all that. SEED picks other maps.
import { join } from 'node:path';
import Fastify from 'fastify';
import { SignJWT } from 'jose';
import t from 'tap';
import ogrserve from '../../../dist/src/index.js';
import { LATEST } from '../../../dist/src/server/protocols/wfs/versions.js';
import { mapfilesIn, TOKEN_SECRET, writeAccessFile, writeData, writeMapfiles } from '../../support/hidden/files.js';
import { requestsFor } from '../../support/hidden/requests.js';
import { allowedMarks, mapsSeenBy, MARKED_WORD, randomWorlds } from '../../support/hidden/world.js';
import { temporaryFolder } from '../../support/server.js';

/** The worlds of this seed hide a layer behind each style of stored query, and have a map with no layers. */
const USUAL_SEED = 82;
const SEED = Number(process.env.SEED ?? USUAL_SEED);
const WORLD_COUNT = 2;
/** Past 16 kB a request is planned in another process. One in this many is sent that way too. */
const PADDED_SHARE = 5;
const PADDING = 17_000;
const AT_ONCE = 8;
const FAULTS_SHOWN = 3;

const worlds = randomWorlds(SEED, WORLD_COUNT);
const dataFolder = temporaryFolder(t);
for (const world of worlds) writeData(dataFolder, world);

/** Starts the plugin, and keeps account of the routes that no request has reached. */
async function startApp({ isOpen }) {
  const folder = temporaryFolder(t);
  const write = (world, maps) => {
    writeMapfiles(folder, maps, dataFolder);
    writeAccessFile(folder, world, isOpen);
  };
  write(worlds[0], worlds[0].maps);

  const app = Fastify();
  t.teardown(() => app.close());
  const unvisited = new Set();
  app.addHook('onRoute', ({ method, url }) => {
    for (const each of [method].flat()) unvisited.add(`${each} ${url}`);
  });
  app.addHook('onRequest', async ({ method, routeOptions }) => {
    unvisited.delete(`${method} ${routeOptions.url}`);
  });
  let controls;
  const paths = { cacheFolder: join(folder, 'cache'), accessFile: join(folder, 'access.json') };
  await app.register(ogrserve, {
    sources: mapfilesIn(folder),
    settings: { workers: 2, allowUploads: true, ...paths },
    onReady: (given) => {
      controls = given;
    },
  });
  async function serve(world, maps) {
    write(world, maps);
    if (!(await controls.reload())) throw new Error(`the mapfiles in ${folder} have an error`);
  }
  return { app, unvisited, serve };
}

async function credentialsOf({ kind, rights }) {
  if (kind === 'anonymous') return {};
  if (kind === 'keyParameter') return { parameters: [['api_key', kind]] };
  if (kind === 'password') return { headers: { authorization: `Basic ${btoa('password:password')}` } };
  if (kind !== 'token') return { headers: { 'x-api-key': kind } };
  const token = await new SignJWT({ layers: rights })
    .setProtectedHeader({ alg: 'HS256' })
    .sign(Buffer.from(TOKEN_SECRET));
  return { headers: { authorization: `Bearer ${token}` } };
}

/** The same request, made large in a way that does not change its meaning. */
function padded(request) {
  const { body, accept = '*/*' } = request;
  if (body) return { ...request, isPadded: true, body: body + ' '.repeat(PADDING) };
  return { ...request, isPadded: true, accept: `${accept}, padding/${'a'.repeat(PADDING)};q=0.1` };
}

function injectionOf({ method = 'GET', path, query, body, type, accept = '*/*' }, { address }, credentials) {
  const search = String(new URLSearchParams([...new URLSearchParams(query), ...(credentials.parameters ?? [])]));
  const headers = { accept, ...(type && { 'content-type': type }), ...credentials.headers };
  return { method, url: search ? `${path}?${search}` : path, headers, body, remoteAddress: address };
}

/** Status, headers and body as one text, without what tells the time. */
async function answerOf({ app }, injection) {
  const { statusCode, headers, body } = await app.inject(injection);
  const text = `${statusCode}\n${JSON.stringify({ ...headers, date: undefined })}\n${body}`;
  return text.replace(/(timeStamp\W+)[\d:TZ.-]+/g, '$1');
}

/** An ETag is a hash, which may hold a mark by chance. The twin's must equal it, so it tells of nothing hidden. */
function markedWords(text) {
  const withoutTag = text.replace(/"etag":"W\/\\"[\w-]+/, '');
  return withoutTag.toLowerCase().match(MARKED_WORD) ?? [];
}

const markOf = (word) => word.slice(0, word.indexOf('x') + 1);

/** Both texts, from just before where they part. */
function differenceOf(ours, twins) {
  const index = [...ours].findIndex((character, place) => character !== twins[place]);
  const [found, wanted] = [ours, twins].map((text) => text.slice(Math.max(0, index - 80), index + 200));
  return { found, wanted };
}

const [server, twin] = await Promise.all([startApp({ isOpen: false }), startApp({ isOpen: true })]);

/** Gives what the two judges find wrong, and the marks that were shown to small requests and to large ones. */
async function visit(requests, visitor, seenMaps) {
  const credentials = await credentialsOf(visitor);
  const findings = { leaks: [], differences: [], shown: { small: new Set(), large: new Set() } };

  async function judge(request) {
    const injection = injectionOf(request, visitor, credentials);
    const [ours, twins] = await Promise.all([answerOf(server, injection), answerOf(twin, injection)]);
    const asked = `${injection.method} ${injection.url} ${request.body?.trim() ?? ''}`;
    const sent = markedWords(asked);
    const told = new Set(markedWords(ours).filter((word) => !sent.includes(word)));
    const allowed = allowedMarks(seenMaps, request.protocol);
    const leaked = [...told].filter((word) => !allowed.has(markOf(word)));
    if (leaked.length > 0) findings.leaks.push({ asked, leaked });
    // The metrics count each server's own requests and memory.
    if (ours !== twins && request.path !== '/metrics') {
      findings.differences.push({ asked, ...differenceOf(ours, twins) });
    }
    for (const word of told) findings.shown[request.isPadded ? 'large' : 'small'].add(markOf(word));
  }

  const queue = requests.values();
  async function work() {
    for (const request of queue) await judge(request);
  }
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  return findings;
}

for (const [worldIndex, world] of worlds.entries()) {
  t.test(`world ${worldIndex} of seed ${SEED}`, async (t) => {
    await server.serve(world, world.maps);
    const requests = requestsFor(world);
    for (const [index, visitor] of world.visitors.entries()) {
      const seenMaps = mapsSeenBy(world, visitor);
      await twin.serve(world, seenMaps);
      const large = requests.filter((_, place) => place % PADDED_SHARE === index % PADDED_SHARE).map(padded);
      const { leaks, differences, shown } = await visit([...requests, ...large], visitor, seenMaps);

      const who = `${visitor.kind} at ${visitor.address}`;
      t.strictSame(leaks.slice(0, FAULTS_SHOWN), [], `${who} is told of nothing hidden`);
      t.strictSame(differences.slice(0, FAULTS_SHOWN), [], `${who} is answered as by the twin`);
      const readable = seenMaps.filter(({ layers }) => layers.length > 0);
      const missed = [...allowedMarks(readable)].filter((mark) => !shown.small.has(mark));
      t.strictSame(missed, [], `${who} is told of all the rest`);
      if (visitor.kind === 'master' && readable.length > 0) {
        t.ok(shown.large.size > 0, `${who} is told by large requests`);
      }
    }
  });
}

t.test('the logins meet every kind of hiding', { skip: SEED !== USUAL_SEED }, async (t) => {
  const views = worlds.flatMap((world) => world.visitors.map((visitor) => mapsSeenBy(world, visitor)));
  const layers = views.flat().flatMap((map) => map.layers);
  const hasGone = (maps) => maps.some(({ isGone }) => isGone);
  t.ok(
    views.some(([first, ...others]) => first.isGone && others.some(({ isGone }) => !isGone)),
    'the default map',
  );
  t.ok(
    views.some(([first, ...others]) => !first.isGone && hasGone(others)),
    'another map',
  );
  t.ok(
    layers.some(({ ipList }) => ipList),
    'a layer, under one protocol alone',
  );
  t.ok(
    layers.some(({ isRaster }) => isRaster),
    'a raster',
  );
});

t.test('no route and no operation is left out', async (t) => {
  t.strictSame([...server.unvisited], []);
  const asked = worlds.flatMap(requestsFor).map(({ query }) => query?.REQUEST);
  t.strictSame(
    LATEST.operations.filter((operation) => !asked.includes(operation)),
    [],
  );
});
