import { readFileSync } from 'node:fs';
import type { ClientConfig } from 'pg';
import { sourceFault } from '../../../shared/errors.js';
import { withEnvironment } from '../secrets.js';

const PAIR = /\s*(\w+)\s*=\s*(?:'((?:\\.|[^'\\])*)'|"([^"]*)"|((?:\\.|[^\s\\])*))/sy;

/** The keywords of a libpq string, a `postgresql://` URL or OGR's `PG:` string. Errors never quote it. */
export function connectionKeywords(connection: string): Record<string, string> {
  const text = connection
    .replace(/^PG:/i, '')
    .trim()
    .replace(/^"(.*)"$/s, '$1');
  if (/^postgres(?:ql)?:\/\//i.test(text)) {
    const expanded = withEnvironment(text, encodeURIComponent);
    if (!URL.canParse(expanded)) throw sourceFault('CONNECTION is not a valid URL');
    const url = new URL(expanded);
    const parts = {
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port: url.port,
      user: url.username,
      password: url.password,
      dbname: url.pathname.slice(1),
    };
    const given = Object.entries(parts).filter(([, value]) => value !== '');
    return Object.fromEntries([...given.map(([key, value]) => [key, decodeURIComponent(value)]), ...url.searchParams]);
  }
  const keywords: Record<string, string> = {};
  for (PAIR.lastIndex = 0; PAIR.lastIndex < text.length;) {
    const match = PAIR.exec(text);
    if (!match) throw sourceFault('CONNECTION must be a list of keyword=value, or a postgresql:// URL');
    keywords[match[1].toLowerCase()] = withEnvironment((match[2] ?? match[3] ?? match[4]).replace(/\\(.)/gs, '$1'));
  }
  return keywords;
}

function tlsOf({
  sslmode = process.env.PGSSLMODE,
  sslrootcert,
  sslcert,
  sslkey,
}: Record<string, string | undefined>): ClientConfig['ssl'] {
  if (sslmode === undefined || ['disable', 'allow', 'prefer'].includes(sslmode)) return false;
  const [ca, cert, key] = [sslrootcert, sslcert, sslkey].map((path) =>
    path && path !== 'system' ? readFileSync(path) : undefined,
  );
  const byName = sslmode === 'verify-full' ? {} : { checkServerIdentity: () => undefined };
  // As in libpq, `require` encrypts, and checks the server only if it is given a root certificate.
  return { ca, cert, key, rejectUnauthorized: sslmode !== 'require' || ca !== undefined, ...byName };
}

export function clientConfig(keywords: Record<string, string>): ClientConfig {
  if (keywords.service) throw sourceFault('service= in CONNECTION is not supported; give host, dbname and user');
  return {
    host: keywords.hostaddr ?? keywords.host,
    port: keywords.port ? Number(keywords.port) : undefined,
    database: keywords.dbname,
    user: keywords.user,
    password: keywords.password,
    options: keywords.options,
    ssl: tlsOf(keywords),
    application_name: keywords.application_name ?? 'ogrserve',
    connectionTimeoutMillis: 1000 * (Number(keywords.connect_timeout) || 5),
    keepAlive: true,
  };
}
