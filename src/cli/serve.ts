import type { AddressInfo } from 'node:net';
import type { FastifyInstance } from 'fastify';
import pino, { type Logger } from 'pino';
import { stampFiles } from '../shared/file-stamp.js';
import { withoutTrailing } from '../shared/spellings.js';
import { buildApp, routePrefix } from '../server/http/app.js';
import type { Controls } from '../server/http/plugin.js';
import type { Settings } from '../server/settings/settings.js';

const FLUSH_INTERVAL_MS = 50;
const WATCH_INTERVAL_MS = 300;

async function createLog(level: string): Promise<Logger> {
  if (!process.stdout.isTTY) {
    // A write for each line costs the server a tenth of a small request.
    const destination = pino.destination({ sync: true, minLength: 8192 });
    setInterval(() => destination.flush(), FLUSH_INTERVAL_MS).unref();
    process.on('exit', () => destination.flushSync());
    return pino({ level, base: undefined, timestamp: pino.stdTimeFunctions.isoTime }, destination);
  }
  const { default: pretty } = await import('pino-pretty');
  const messageFormat = '{if method}{status} {method} {url} {ms} ms {end}{msg}';
  return pino(
    { level, base: undefined },
    pretty({ messageFormat, ignore: 'method,url,status,ms,bytes', singleLine: true, sync: true }),
  );
}

/** Reloads once the files have changed and then stayed the same for a moment, since editors save in steps. */
function watch(controls: Controls): void {
  let loaded = stampFiles(controls.files());
  let seen = loaded;
  setInterval(() => {
    const now = stampFiles(controls.files());
    if (now === seen && now !== loaded) {
      loaded = now;
      void controls.reload();
    }
    seen = now;
  }, WATCH_INTERVAL_MS).unref();
}

function drainOnSignal(app: FastifyInstance, controls: Controls, { drainTimeout }: Settings): void {
  let isStopping = false;
  const stop = (): void => {
    // A second signal means now.
    if (isStopping) return app.server.closeAllConnections();
    isStopping = true;
    app.log.info('stopping: running requests may finish');
    controls.drain();
    setInterval(() => app.server.closeIdleConnections(), 50).unref();
    setTimeout(() => app.server.closeAllConnections(), drainTimeout * 1000).unref();
    void app.close().then(() => process.exit(0));
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);
}

export async function serve(sources: readonly string[], settings: Settings): Promise<void> {
  const log = await createLog(settings.logLevel);
  let controls!: Controls;
  process.on('SIGHUP', () => void controls?.reload());
  const app = buildApp({ sources, settings, onReady: (given) => (controls = given) }, log);
  try {
    await app.listen({
      host: settings.host,
      port: settings.port,
      listenTextResolver: (address) => `listening on ${address}`,
    });
  } catch (error) {
    await app.close();
    const isTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    throw isTaken ? new Error(`port ${settings.port} is in use; choose another with --port`) : error;
  }
  drainOnSignal(app, controls, settings);
  if (settings.watch) watch(controls);

  const { port, address } = app.server.address() as AddressInfo;
  const host = ['0.0.0.0', '::'].includes(address) ? 'localhost' : address.includes(':') ? `[${address}]` : address;
  const base = withoutTrailing(settings.publicUrl ?? `http://${host}:${port}${routePrefix(settings)}`, '/');
  const layer = encodeURIComponent(controls.firstLayer() ?? 'LAYER');
  log.info(`site:    ${base}/`);
  log.info(`OGC API: ${base}/ogcapi/collections/${layer}/items?f=json`);
  log.info(`WFS:     ${base}/ows?SERVICE=WFS&VERSION=2.0.0&REQUEST=GetFeature&TYPENAMES=${layer}&COUNT=5`);
}
