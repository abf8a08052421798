// The table of settings. The flags, the variables, the `Settings` type and the manual's table all come from it.
import { availableParallelism, homedir, tmpdir } from 'node:os';
import { join } from 'node:path';

interface Setting<Value> {
  readonly description: string;
  /** The default. */
  readonly initial: Value;
  /** A switch takes no value on the command line. */
  readonly isSwitch?: boolean;
  /** Throws an Error that says what was expected. */
  parse(text: string): Value;
}

const KB = 1024;
const MB = 1024 * KB;
const GB = 1024 * MB;
const BYTES_PER_UNIT: Readonly<Record<string, number>> = { '': 1, k: KB, m: MB, g: GB };

const WORDS_FOR_ON = ['1', 'true', 'yes', 'on'];
const WORDS_FOR_OFF = ['0', 'false', 'no', 'off', ''];

function text<Initial extends string | undefined>(initial: Initial, description: string): Setting<string | Initial> {
  return { description, initial, parse: (value) => value };
}

function number(initial: number, description: string, least = 0): Setting<number> {
  const parse = (value: string): number => {
    if (!/^\d+$/.test(value) || Number(value) < least) throw new Error(`expected a whole number from ${least} up`);
    return Number(value);
  };
  return { description, initial, parse };
}

function bytes(initial: number, description: string): Setting<number> {
  const parse = (value: string): number => {
    const match = /^(\d+)\s*([kmg]?)b?$/i.exec(value);
    if (!match) throw new Error('expected a size such as 4096, 64kb, 10mb or 2gb');
    const [, digits, unit] = match;
    return Number(digits) * BYTES_PER_UNIT[unit.toLowerCase()];
  };
  return { description, initial, parse };
}

function toggle(description: string): Setting<boolean> {
  const parse = (value: string): boolean => {
    const word = value.toLowerCase();
    if (WORDS_FOR_ON.includes(word)) return true;
    if (WORDS_FOR_OFF.includes(word)) return false;
    throw new Error('expected true or false');
  };
  return { description, initial: false, isSwitch: true, parse };
}

const userCache = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');

/** Each is a flag (`maxBodySize` is `--max-body-size`) and a variable (`OGRSERVE_MAX_BODY_SIZE`). */
export const SETTINGS = {
  host: text('127.0.0.1', 'address to listen on'),
  port: number(8080, 'port to listen on; 0 picks a free one'),
  publicUrl: text(undefined, 'address that clients reach the server at, for links'),
  pathPrefix: text('', 'path that every route is served under, such as /geo'),
  trustProxy: text(undefined, 'addresses or networks of proxies whose X-Forwarded-* headers count'),
  logLevel: text('info', 'debug, info, warn, error or silent'),
  watch: toggle('reload when a mapfile changes'),

  workers: number(availableParallelism() + 1, 'worker processes', 2),
  cacheFolder: text(join(userCache, 'ogrserve'), 'where snapshots of data files are kept'),
  tempFolder: text(process.env.MS_TEMPPATH || tmpdir(), 'where requests keep files, unless the map has a TEMPPATH'),
  workerMemory: bytes(768 * MB, 'a worker that grows past this is replaced after its request'),
  memoryStorage: bytes(128 * MB, 'a STORAGE=memory answer larger than this is written to disk instead'),
  maxSpoolSize: bytes(16 * GB, 'disk space for answers that wait for slow clients, in all'),
  maxQueue: number(256, 'requests that may wait for a worker'),
  timeout: number(600, 'seconds that a request may wait for and hold a worker', 1),
  stallTimeout: number(120, 'seconds that a client may take none of its answer', 1),
  drainTimeout: number(25, 'seconds that running requests get after SIGTERM'),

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
  uploadTimeout: number(600, 'seconds for an upload to arrive and be read', 1),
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
