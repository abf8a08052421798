// `ogrserve serve`: owns the server's process, with its log, its port and its signals.
import { readFileSync, statSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import type { FastifyInstance } from 'fastify';
import pino, { type Logger } from 'pino';
import { buildApp, routePrefix } from '../server/http/app.js';
import type { Controls } from '../server/http/plugin.js';
import type { Settings } from '../server/settings/settings.js';
import { strayVariableWarnings } from '../server/settings/variables.js';
import { stampFiles } from '../shared/file-stamp.js';
import { withoutTrailing } from '../shared/spellings.js';

const LOG_BUFFER_BYTES = 8192;
const FLUSH_INTERVAL_MS = 50;
const WATCH_INTERVAL_MS = 300;
const IDLE_SWEEP_INTERVAL_MS = 50;

/** Lines of JSON, for a file or a pipe. */
function jsonLog(level: string): Logger {
  // Lines are written in batches, since a write for each costs the server a tenth of a small request.
  const destination = pino.destination({ sync: true, minLength: LOG_BUFFER_BYTES });
  setInterval(() => destination.flush(), FLUSH_INTERVAL_MS).unref();
  process.on('exit', () => destination.flushSync());
  return pino({ level, base: undefined, timestamp: pino.stdTimeFunctions.isoTime }, destination);
}

async function terminalLog(level: string): Promise<Logger> {
  const { default: pretty } = await import('pino-pretty');
  const destination = pretty({
    messageFormat: '{if method}{status} {method} {url} {ms} ms {end}{msg}',
    ignore: 'method,url,status,ms,bytes',
    singleLine: true,
    sync: true,
  });
  return pino({ level, base: undefined }, destination);
}

/** Reloads once the files have changed and then stayed the same for a moment, since editors save in steps. */
function reloadOnChange(controls: Controls): void {
  let loadedStamp = stampFiles(controls.files());
  let previousStamp = loadedStamp;
  setInterval(() => {
    const stamp = stampFiles(controls.files());
    if (stamp === previousStamp && stamp !== loadedStamp) {
      loadedStamp = stamp;
      void controls.reload();
    }
    previousStamp = stamp;
  }, WATCH_INTERVAL_MS).unref();
}

/** The first signal gives running requests `--drain-timeout` to finish. A second one cuts them at once. */
function drainOnSignal(app: FastifyInstance, controls: Controls, { drainTimeout }: Settings): void {
  let isStopping = false;
  function stop(): void {
    if (isStopping) {
      app.server.closeAllConnections();
      return;
    }
    isStopping = true;
    app.log.info('stopping: running requests may finish');
    controls.drain();
    // A connection that is kept alive after its last answer would hold the server open.
    setInterval(() => app.server.closeIdleConnections(), IDLE_SWEEP_INTERVAL_MS).unref();
    setTimeout(() => app.server.closeAllConnections(), drainTimeout * 1000).unref();
    void app.close().then(() => process.exit(0));
  }
  process.on('SIGTERM', stop);
  process.on('SIGINT', stop);
}

async function listen(app: FastifyInstance, { host, port }: Settings): Promise<void> {
  try {
    await app.listen({ host, port, listenTextResolver: (address) => `listening on ${address}` });
  } catch (error) {
    await app.close();
    const isTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    throw isTaken ? new Error(`port ${port} is in use; choose another with --port`) : error;
  }
}

/** The address that the server listens on, as a browser on the same machine can use it. */
function hostInUrl(address: string): string {
  if (address === '0.0.0.0' || address === '::') return 'localhost';
  return address.includes(':') ? `[${address}]` : address;
}

function logExampleUrls(app: FastifyInstance, controls: Controls, settings: Settings): void {
  const { port, address } = app.server.address() as AddressInfo;
  const localUrl = `http://${hostInUrl(address)}:${port}${routePrefix(settings)}`;
  const base = withoutTrailing(settings.publicUrl ?? localUrl, '/');
  const layer = encodeURIComponent(controls.firstLayer() ?? 'LAYER');
  app.log.info(`site:    ${base}/`);
  app.log.info(`OGC API: ${base}/ogcapi/collections/${layer}/items?f=json`);
  app.log.info(`WFS:     ${base}/ows?SERVICE=WFS&VERSION=2.0.0&REQUEST=GetFeature&TYPENAMES=${layer}&COUNT=5`);
}

/** Empty for a file that is gone, and for a pipe that has been read already. */
function textOf(path: string): string {
  try {
    return statSync(path).isFile() ? readFileSync(path, 'utf8') : '';
  } catch {
    return '';
  }
}

/** A misspelt variable, such as that of the access file, would otherwise go unnoticed. */
function warnOfStrayVariables(log: Logger, controls: Controls, sources: readonly string[]): void {
  const texts = [...sources, ...controls.files().map(textOf)];
  for (const warning of strayVariableWarnings(process.env, texts)) log.warn(warning);
}

export async function serve(sources: readonly string[], settings: Settings): Promise<void> {
  const log = process.stdout.isTTY ? await terminalLog(settings.logLevel) : jsonLog(settings.logLevel);
  let controls: Controls | undefined;
  function onReady(given: Controls): void {
    controls = given;
    warnOfStrayVariables(log, given, sources);
  }
  // This listens from the start, since a SIGHUP that nothing listens for would end the process.
  process.on('SIGHUP', () => {
    void controls?.reload();
  });

  const app = buildApp({ sources, settings, onReady }, log);
  await listen(app, settings);
  if (!controls) throw new Error('the server listens, but its service has not started');
  drainOnSignal(app, controls, settings);
  if (settings.watch) reloadOnChange(controls);
  logExampleUrls(app, controls, settings);
}
