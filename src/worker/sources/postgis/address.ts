// From a layer's CONNECTION to the settings of a `pg` client. Errors never quote it, since it may hold a password.
import { readFileSync } from 'node:fs';
import type { ConnectionOptions } from 'node:tls';
import type { ClientConfig } from 'pg';
import { sourceFault } from '../../../shared/errors.js';
import { withEnvironment } from '../secrets.js';

/** libpq's keywords, such as `host` and `sslmode`, and OGR's, such as `schemas`. */
export type Keywords = Readonly<Record<string, string | undefined>>;

/** `keyword=value`, where the value is in single quotes, in double quotes or bare. */
const PAIR = /\s*(\w+)\s*=\s*(?:'((?:\\.|[^'\\])*)'|"([^"]*)"|((?:\\.|[^\s\\])*))/sy;
/** libpq would try TLS under `allow` and `prefer`, but `pg` cannot fall back from one way to the other. */
const PLAIN_SSL_MODES = ['disable', 'allow', 'prefer'];
const DEFAULT_TIMEOUT_SECONDS = 5;

function parseUrl(text: string): Keywords {
  const expanded = withEnvironment(text, encodeURIComponent);
  if (!URL.canParse(expanded)) throw sourceFault('CONNECTION is not a valid URL');
  const url = new URL(expanded);
  const parts = {
    // An IPv6 address loses its brackets.
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: url.port,
    user: url.username,
    password: url.password,
    dbname: url.pathname.slice(1),
  };
  const keywords: Record<string, string> = {};
  for (const [keyword, value] of Object.entries(parts)) {
    if (value !== '') keywords[keyword] = decodeURIComponent(value);
  }
  return { ...keywords, ...Object.fromEntries(url.searchParams) };
}

function parsePairs(text: string): Keywords {
  const keywords: Record<string, string> = {};
  PAIR.lastIndex = 0;
  while (PAIR.lastIndex < text.length) {
    const match = PAIR.exec(text);
    if (!match) throw sourceFault('CONNECTION must be a list of keyword=value, or a postgresql:// URL');
    const [, keyword, singleQuoted, doubleQuoted, bare] = match;
    const escaped = singleQuoted ?? doubleQuoted ?? bare;
    const value = escaped.replace(/\\(.)/gs, '$1');
    keywords[keyword.toLowerCase()] = withEnvironment(value);
  }
  return keywords;
}

/** The keywords of a libpq string, a `postgresql://` URL or OGR's `PG:` string. */
export function connectionKeywords(connection: string): Keywords {
  const unprefixed = connection.replace(/^PG:/i, '').trim();
  const text = unprefixed.replace(/^"(.*)"$/s, '$1');
  return /^postgres(?:ql)?:\/\//i.test(text) ? parseUrl(text) : parsePairs(text);
}

/** `sslrootcert=system` names no file: it asks for the usual authorities, which are Node's default. */
function readPem(path: string | undefined): Buffer | undefined {
  return path && path !== 'system' ? readFileSync(path) : undefined;
}

function tlsOptions(keywords: Keywords): ConnectionOptions | false {
  const mode = keywords.sslmode ?? process.env.PGSSLMODE;
  if (mode === undefined || PLAIN_SSL_MODES.includes(mode)) return false;

  const ca = readPem(keywords.sslrootcert);
  const options: ConnectionOptions = {
    ca,
    cert: readPem(keywords.sslcert),
    key: readPem(keywords.sslkey),
    // As in libpq, `require` encrypts, and checks the server only if it is given a root certificate.
    rejectUnauthorized: mode !== 'require' || ca !== undefined,
  };
  // Only `verify-full` asks that the certificate names the host.
  if (mode !== 'verify-full') options.checkServerIdentity = () => undefined;
  return options;
}

export function clientConfig(keywords: Keywords): ClientConfig {
  if (keywords.service) throw sourceFault('service= in CONNECTION is not supported; give host, dbname and user');
  const timeoutSeconds = Number(keywords.connect_timeout) || DEFAULT_TIMEOUT_SECONDS;
  return {
    host: keywords.hostaddr ?? keywords.host,
    port: keywords.port ? Number(keywords.port) : undefined,
    database: keywords.dbname,
    user: keywords.user,
    password: keywords.password,
    options: keywords.options,
    ssl: tlsOptions(keywords),
    application_name: keywords.application_name ?? 'ogrserve',
    connectionTimeoutMillis: 1000 * timeoutSeconds,
    keepAlive: true,
  };
}
