// Sets up the stock Fastify plugins that every route shares: CORS, compression and the rate limit.
import compress from '@fastify/compress';
import cors from '@fastify/cors';
import rateLimit from '@fastify/rate-limit';
import type { FastifyInstance } from 'fastify';
import type { RouteConfig } from '../../../routes/dependencies.js';
import { limitExceeded } from '../../shared/errors.js';
import { splitList } from '../catalog/metadata.js';
import type { Settings } from '../settings/settings.js';

/** The headers that a page of another origin may read. */
const EXPOSED_HEADERS = [
  'content-disposition',
  'content-crs',
  'etag',
  'link',
  'retry-after',
  'ogc-numbermatched',
  'ogc-numberreturned',
  'ogrserve-truncated',
  'ogrserve-warnings',
];
const PREFLIGHT_LIFETIME_SECONDS = 86_400;
/** `xmlformats` is in the type of XLSX, which is a zip already. */
const COMPRESSIBLE_TYPES = /^text\/|json|xml(?!formats)|gml|javascript|dxf|flatgeobuf|geopackage/;

async function addCors(app: FastifyInstance, corsOrigins: string): Promise<void> {
  const origins = splitList(corsOrigins);
  if (origins.length === 0 || corsOrigins === 'none') return;
  const isOpen = origins.includes('*');
  await app.register(cors, {
    origin: isOpen ? '*' : origins,
    credentials: !isOpen,
    exposedHeaders: EXPOSED_HEADERS,
    maxAge: PREFLIGHT_LIFETIME_SECONDS,
  });
}

async function addCompression(app: FastifyInstance): Promise<void> {
  await app.register(compress, {
    encodings: ['gzip', 'identity'],
    // Level 1 keeps up with the encoders, which a higher one does not.
    zlibOptions: { level: 1 },
    customTypes: COMPRESSIBLE_TYPES,
    globalDecompression: false,
  });
}

async function addRateLimit(app: FastifyInstance, perMinute: number): Promise<void> {
  if (perMinute === 0) return;
  await app.register(rateLimit, {
    global: false,
    max: perMinute,
    timeWindow: 60_000,
    errorResponseBuilder: () => limitExceeded('rate-limit', `More than ${perMinute} requests in a minute.`, 429),
  });
  // As a hook of the whole service, it runs before the login, and so also slows down guessing.
  const limit = app.rateLimit();
  app.addHook('onRequest', async (request, reply) => {
    const { isPublic } = request.routeOptions.config as RouteConfig;
    if (!isPublic) await limit.call(app, request, reply);
  });
}

export async function addMiddleware(app: FastifyInstance, settings: Settings): Promise<void> {
  await addCors(app, settings.corsOrigins);
  await addCompression(app);
  await addRateLimit(app, settings.rateLimit);
}
