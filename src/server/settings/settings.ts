// The table of settings. The flags, the variables, the `Settings` type and the manual's table all come from it.
import { tmpdir } from 'node:os';
import type { TextOrder } from '../../shared/query/query.js';
import { defaultWorkers } from './cpu-quota.js';
import { bytes, choice, GB, KB, MB, number, seconds, text, toggle } from './kinds.js';

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'];

/** Each is a flag (`maxBodySize` is `--max-body-size`) and a variable (`OGRSERVE_MAX_BODY_SIZE`). */
export const SETTINGS = {
  host: text('127.0.0.1', 'address to listen on'),
  port: number(8080, 'port to listen on; 0 picks a free one', 0, 65_535),
  publicUrl: text(undefined, 'address that clients reach the server at, for links'),
  pathPrefix: text('', 'path that every route is served under, such as /geo'),
  trustProxy: text(undefined, 'addresses or networks of proxies whose X-Forwarded-* headers count'),
  logLevel: choice('info', 'debug, info, warn, error or silent', LOG_LEVELS),
  watch: toggle('reload when a mapfile changes'),
  textOrder: choice<TextOrder>(
    'codepoint',
    'how text is sorted and compared: codepoint, or source for each column’s collation',
    ['codepoint', 'source'],
  ),

  workers: number(defaultWorkers(), 'worker processes', 2, 4096),
  // The default depends on what can be written, so the runtime fills it in.
  cacheFolder: text('', 'where snapshots of data files are kept, if not in ~/.cache/ogrserve'),
  tempFolder: text(process.env.MS_TEMPPATH || tmpdir(), 'where requests keep files, unless the map has a TEMPPATH'),
  workerMemory: bytes(768 * MB, 'a worker that grows past this is replaced after its request'),
  memoryStorage: bytes(128 * MB, 'a STORAGE=memory answer larger than this is written to disk instead'),
  maxSpoolSize: bytes(16 * GB, 'disk space for answers that wait for slow clients, in all'),
  maxQueue: number(256, 'requests that may wait for a worker'),
  databaseConnections: number(
    0,
    'connections to each PostgreSQL database, at least one a worker; 0 for 20, or two a worker if that is more',
  ),
  timeout: seconds(600, 'seconds that a request may wait and run', 1),
  stallTimeout: seconds(120, 'seconds that a client may take none of its answer', 1),
  drainTimeout: seconds(25, 'seconds that running requests get after SIGTERM'),

  maxUrlSize: bytes(256 * KB, 'size of the URL and headers'),
  maxBodySize: bytes(16 * MB, 'size of a posted request'),
  maxBodyMemory: bytes(128 * MB, 'memory for posted requests, in all; never less than twice --max-body-size'),
  maxNesting: number(100, 'depth of a filter or an XML request', 1),
  maxFilterTerms: number(50_000, 'terms in a filter', 1),
  maxVertices: number(200_000, 'vertices in the geometries of a filter', 1),
  maxFeatures: number(0, 'features in one answer; 0 for no limit'),
  rateLimit: number(0, 'requests a minute from one address; 0 for no limit'),

  corsOrigins: text('*', 'comma-separated origins that browsers may call from, or none'),
  accessFile: text(undefined, 'JSON file of API keys, users and token settings; turns login on'),
  tileUrl: text(undefined, 'XYZ template for the background of the site’s maps'),
  tileAttribution: text(undefined, 'credit shown with that background'),
  rendererUrl: text(undefined, 'WMS address that the capabilities give for GetMap'),

  allowUploads: toggle('turn on POST /convert'),
  maxUploadSize: bytes(512 * MB, 'size of an upload'),
  maxUploadParts: number(200, 'files and fields in an upload, and members of its zips', 1),
  maxUnpackedSize: bytes(2 * GB, 'size of an upload once unzipped'),
  uploadTimeout: seconds(600, 'seconds for an upload to arrive and be read', 1),
} as const;

export type SettingName = keyof typeof SETTINGS;
export type Settings = { readonly [Name in SettingName]: (typeof SETTINGS)[Name]['initial'] };

export const SETTING_NAMES = Object.keys(SETTINGS) as readonly SettingName[];

/** The flag without its leading dashes. */
export function flagName(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

export function variableName(name: string): string {
  return `OGRSERVE_${flagName(name).replaceAll('-', '_').toUpperCase()}`;
}

export function withDefaults(given: Partial<Settings> = {}): Settings {
  const entries = SETTING_NAMES.map((name) => [name, given[name] ?? SETTINGS[name].initial]);
  return Object.fromEntries(entries) as Settings;
}
