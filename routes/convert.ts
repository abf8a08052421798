import { join } from 'node:path';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { notFound } from '../src/shared/errors.js';
import { findNamed } from '../src/shared/names.js';
import { ownFolderName, removeFolder } from '../src/shared/scratch.js';
import { chosenFormat, conversionQuery, type Fields } from '../src/server/protocols/convert/conversion.js';
import { receiveUpload } from '../src/server/protocols/convert/receive.js';
import { filesFolder, inspectLayer, openUpload } from '../src/server/protocols/convert/upload.js';
import { OPERATIONS } from '../src/server/protocols/ogcapi/operations.js';
import type { OutputFormat } from '../src/shared/query/format.js';
import { required } from '../src/server/protocols/core/parameters.js';
import { convertPage } from '../src/server/web/convert-page.js';
import { apiRequest, pageOrProblem } from './api-request.js';
import type { RouteOptions } from './dependencies.js';

/** A worker that was told to stop may write for a moment longer. */
const SECOND_SWEEP_MS = 1000;
/** A client that is refused may go on sending for this long, since many read no answer before they are done. */
const LINGER_MS = 5000;
const LOGGED_IN = { config: { needsLogin: true } };

export async function convertRoutes(app: FastifyInstance, { dependencies }: RouteOptions): Promise<void> {
  const { settings, builtInFormats } = dependencies;
  const folders = new WeakMap<FastifyRequest, string>();
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, _body, done) => done(null));
  app.setErrorHandler(pageOrProblem(dependencies));
  app.addHook('onRequest', async () => {
    if (!settings.allowUploads) throw notFound('Uploads are off. Start the server with --allow-uploads.');
  });
  app.addHook('onSend', async (request, _reply, payload) => {
    const { raw } = request;
    if (!raw.complete && request.method === 'POST') setTimeout(() => raw.complete || raw.destroy(), LINGER_MS).unref();
    raw.resume();
    if (folders.has(request) && (typeof payload === 'string' || Buffer.isBuffer(payload)))
      removeFolder(folders.get(request)!);
  });

  /** The built-in formats in their order, each replaced by the default map's of the same name, and then its others. */
  function formats(): OutputFormat[] {
    const own = dependencies.maps()[0].formats;
    return [...new Set([...builtInFormats.map((format) => findNamed(own, format.name) ?? format), ...own])];
  }

  async function receive(request: FastifyRequest, reply: FastifyReply): Promise<{ folder: string; fields: Fields }> {
    const folder = join(settings.tempFolder, ownFolderName());
    const sweep = (): void => removeFolder(folder);
    folders.set(request, folder);
    reply.raw.once('close', () => (sweep(), setTimeout(sweep, SECOND_SWEEP_MS).unref()));
    return { folder, fields: await receiveUpload(request.raw, filesFolder(folder), settings) };
  }

  app.get('/convert', LOGGED_IN, async (http, reply) => {
    const request = apiRequest(dependencies, http, reply, OPERATIONS.landing);
    return dependencies.send(request.context, reply, convertPage(request, formats()));
  });
  app.post('/convert', LOGGED_IN, async (request, reply) => {
    const workers = dependencies.workers(reply);
    const { folder, fields } = await receive(request, reply);
    const format = chosenFormat(formats(), required(fields, 'format'));
    const layers = await openUpload(folder, fields, workers);
    const warnings = layers.flatMap((layer) => layer.warnings).join('; ');
    if (warnings) reply.header('ogrserve-warnings', warnings.replace(/[^ -~]/g, '?').slice(0, 2000));
    return workers.send(await conversionQuery(layers, fields, format, workers));
  });
  app.post('/convert/inspect', LOGGED_IN, async (request, reply) => {
    const workers = dependencies.workers(reply);
    const { folder, fields } = await receive(request, reply);
    const layers = [];
    const opened = await openUpload(folder, fields, workers);
    for (const layer of opened) layers.push(await inspectLayer(layer, fields, workers));
    return { layers, warnings: [...new Set(opened.flatMap((layer) => layer.warnings))] };
  });
}
