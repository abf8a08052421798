// The routes under /convert: the page, the conversion of an upload, and its inspection.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { FieldMemory } from '../src/server/protocols/convert/field-memory.js';
import { receiveUpload } from '../src/server/protocols/convert/receive.js';
import { filesFolder } from '../src/server/protocols/convert/upload.js';
import type { Settings } from '../src/server/settings/settings.js';
import { notFound } from '../src/shared/errors.js';
import { ownFolderName } from '../src/shared/scratch.js';
import type { RouteOptions } from './dependencies.js';
import { discardRestOfBody } from './input.js';
import { pageOrProblem } from './page-or-problem.js';
import type { Upload } from './plan.js';

/** A worker that was told to stop may write for a moment longer, so its folder is removed again after this long. */
const SECOND_SWEEP_MS = 1000;
const LOGGED_IN = { config: { needsLogin: true } };

const uploadFolders = new WeakMap<FastifyRequest, string>();

/** Stores an upload in a folder of its own, which is removed when the response closes, for whatever reason. */
async function receive(request: FastifyRequest, reply: FastifyReply, settings: Settings): Promise<Upload> {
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

  app.get('/convert', LOGGED_IN, async (request, reply) => {
    const answer = await dependencies.plan('convertPage', request, reply);
    return answer.send();
  });

  app.post('/convert', LOGGED_IN, async (request, reply) => {
    const upload = await receive(request, reply, settings);
    const answer = await dependencies.plan('conversion', request, reply, { upload });
    return answer.send();
  });

  app.post('/convert/inspect', LOGGED_IN, async (request, reply) => {
    const upload = await receive(request, reply, settings);
    const answer = await dependencies.plan('inspection', request, reply, { upload });
    return answer.send();
  });
}
