// The routes under /convert: the page, the conversion of an upload, and its inspection.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { chosenFormat, conversionQuery, type Fields } from '../src/server/protocols/convert/conversion.js';
import { inspectUpload } from '../src/server/protocols/convert/inspect.js';
import { FieldMemory } from '../src/server/protocols/convert/field-memory.js';
import { receiveUpload } from '../src/server/protocols/convert/receive.js';
import { filesFolder, openUpload, type UploadedLayer } from '../src/server/protocols/convert/upload.js';
import { required } from '../src/server/protocols/core/parameters.js';
import { OPERATIONS } from '../src/server/protocols/ogcapi/operations.js';
import type { Settings } from '../src/server/settings/settings.js';
import { convertPage } from '../src/server/web/convert-page.js';
import { notFound } from '../src/shared/errors.js';
import { findNamed } from '../src/shared/names.js';
import type { OutputFormat } from '../src/shared/query/format.js';
import { ownFolderName } from '../src/shared/scratch.js';
import { apiRequest } from './api-request.js';
import type { RouteDependencies, RouteOptions } from './dependencies.js';
import { pageOrProblem } from './page-or-problem.js';

/** A worker that was told to stop may write for a moment longer, so its folder is removed again after this long. */
const SECOND_SWEEP_MS = 1000;
/** A client that is refused may go on sending for this long, since many read no answer before they are done. */
const LINGER_MS = 5000;
const MAX_WARNINGS_LENGTH = 2000;
const LOGGED_IN = { config: { needsLogin: true } };

const uploadFolders = new WeakMap<FastifyRequest, string>();

/** The built-in formats in their order, each replaced by the default map's of the same name, and then its others. */
function conversionFormats(dependencies: RouteDependencies): OutputFormat[] {
  const [defaultMap] = dependencies.maps();
  const builtIn = dependencies.builtInFormats.map((format) => findNamed(defaultMap.formats, format.name) ?? format);
  return [...new Set([...builtIn, ...defaultMap.formats])];
}

/** Stores an upload in a folder of its own, which is removed when the response closes, for whatever reason. */
async function receive(
  request: FastifyRequest,
  reply: FastifyReply,
  settings: Settings,
): Promise<{ folder: string; fields: Fields }> {
  const folder = join(settings.tempFolder, ownFolderName());
  uploadFolders.set(request, folder);
  const memory = new FieldMemory(settings);
  reply.raw.once('close', () => {
    memory.release();
    void removeUpload(request);
    setTimeout(removeUpload, SECOND_SWEEP_MS, request).unref();
  });
  const fields = await receiveUpload(request.raw, filesFolder(folder), settings, memory);
  return { folder, fields };
}

/** Throws away what is still to come of a request's body, and hangs up if that takes too long. */
function discardRestOfBody({ raw, method }: FastifyRequest): void {
  if (!raw.complete && method === 'POST') {
    const hangUp = (): void => {
      if (!raw.complete) raw.destroy();
    };
    setTimeout(hangUp, LINGER_MS).unref();
  }
  raw.resume();
}

/** Large files take long to remove, so it is not done on the event loop. It never rejects. */
async function removeUpload(request: FastifyRequest): Promise<void> {
  const folder = uploadFolders.get(request);
  if (folder === undefined) return;
  try {
    await rm(folder, { recursive: true, force: true, maxRetries: 2 });
  } catch (error) {
    request.log.warn({ detail: String(error) }, 'an upload could not be removed');
  }
}

/** An answer that is whole in memory needs the upload no longer. One that streams may still be reading it. */
async function removeUploadIfDone(request: FastifyRequest, payload: unknown): Promise<void> {
  const isWhole = typeof payload === 'string' || Buffer.isBuffer(payload);
  if (isWhole) await removeUpload(request);
}

function setWarningsHeader(reply: FastifyReply, layers: readonly UploadedLayer[]): void {
  const warnings = layers.flatMap((layer) => layer.warnings).join('; ');
  if (!warnings) return;
  const printableAscii = warnings.replace(/[^ -~]/g, '?');
  reply.header('ogrserve-warnings', printableAscii.slice(0, MAX_WARNINGS_LENGTH));
}

export async function convertRoutes(app: FastifyInstance, { dependencies }: RouteOptions): Promise<void> {
  const { settings } = dependencies;
  // Fastify leaves the body unread, so that `receiveUpload` can stream it to disk.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, _body, done) => done(null));
  app.setErrorHandler(pageOrProblem(dependencies));
  app.addHook('onRequest', async () => {
    if (!settings.allowUploads) throw notFound('Uploads are off. Start the server with --allow-uploads.');
  });
  app.addHook('onSend', async (request, _reply, payload) => {
    discardRestOfBody(request);
    await removeUploadIfDone(request, payload);
  });

  app.get('/convert', LOGGED_IN, async (http, reply) => {
    const request = apiRequest(dependencies, http, reply, OPERATIONS.landing);
    return dependencies.send(request.context, reply, convertPage(request, conversionFormats(dependencies)));
  });

  app.post('/convert', LOGGED_IN, async (request, reply) => {
    const workers = dependencies.workers(reply);
    const { folder, fields } = await receive(request, reply, settings);
    const format = chosenFormat(conversionFormats(dependencies), required(fields, 'format'));
    const layers = await openUpload(folder, fields, workers);
    setWarningsHeader(reply, layers);
    return workers.send(await conversionQuery(layers, fields, format, workers));
  });

  app.post('/convert/inspect', LOGGED_IN, async (request, reply) => {
    const workers = dependencies.workers(reply);
    const { folder, fields } = await receive(request, reply, settings);
    const layers = await openUpload(folder, fields, workers);
    return inspectUpload(layers, fields, workers);
  });
}
