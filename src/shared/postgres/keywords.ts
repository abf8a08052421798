// Reads a PostgreSQL layer's CONNECTION. Errors never quote it, since it may hold a password.
import { withEnvironment } from '../environment.js';
import { sourceFault } from '../errors.js';

/** libpq's keywords, such as `host` and `sslmode`, and OGR's, such as `schemas`. */
export type Keywords = Readonly<Record<string, string | undefined>>;

/** `keyword=value`, where the value is in single quotes, in double quotes or bare. */
const PAIR = /\s*(\w+)\s*=\s*(?:'((?:\\.|[^'\\])*)'|"([^"]*)"|((?:\\.|[^\s\\])*))/sy;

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
