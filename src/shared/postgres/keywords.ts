// Reads a PostgreSQL layer's CONNECTION. Errors never quote it, since it may hold a password.
import { withEnvironment } from '../environment.js';
import { sourceFault } from '../errors.js';

/** libpq's keywords, such as `host` and `sslmode`, and OGR's, such as `schemas`. */
export type Keywords = Readonly<Record<string, string | undefined>>;

type Pair = readonly [keyword: string, value: string];
/** Fills in the variables of a text, each as `spell` writes it. */
type Expand = (text: string, spell?: (value: string) => string) => string;

const SCHEME = /^postgres(?:ql)?:\/\//i;
const ONE_VARIABLE = /^\$\{\w+\}$/;
/** `keyword=value`, where the value is in single quotes, in double quotes or bare. Only ASCII spaces end a bare one. */
const PAIR = /(\w+)\s*=\s*(?:'((?:\\.|[^'\\])*)'|"([^"]*)"|((?:\\.|[^ \t-\r\\])*)\\?)\s*/sy;
/** `host:port` in a URL, where an IPv6 address is in brackets. Either part may be missing. */
const HOST_AND_PORT = /^(?:\[([^\]]+)\]|([^:[]*))(?::([^:]*))?$/;
/** A query that follows the host with no slash between them, and whose values may hold an `@`. */
const EARLY_QUERY = /[?&](?:user|password|application_name)=/;

const asItIs: Expand = (text) => text;

function invalidUrl(): Error {
  return sourceFault('CONNECTION is not a valid URL');
}

function invalidPairs(): Error {
  return sourceFault('CONNECTION must be a list of keyword=value, or a postgresql:// URL');
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw invalidUrl();
  }
}

/** The text before and after the first `separator`. */
function cut(text: string, separator: string): [before: string, after?: string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text] : [text.slice(0, at), text.slice(at + 1)];
}

/** The place of the `@` that ends `user:password`, or -1. A password may hold a bare `?` or `@`. */
function endOfLogin(url: string): number {
  const [authority] = cut(url, '/');
  const [login, rest] = cut(authority, '@');
  if (rest === undefined || EARLY_QUERY.test(login)) return -1;
  const [hosts] = cut(rest, '?');
  return login.length + 1 + hosts.lastIndexOf('@');
}

/** `a:1,b:2` is a list of hosts and a list of ports. */
function hostLists(text: string): { host: string; port: string } {
  const hosts: string[] = [];
  const ports: string[] = [];
  for (const entry of text.split(',')) {
    const match = HOST_AND_PORT.exec(entry);
    if (!match) throw invalidUrl();
    const [, bracketed, name, port = ''] = match;
    if (!/^[\d,]*$/.test(decode(port))) throw invalidUrl();
    hosts.push(bracketed ?? name);
    ports.push(port);
  }
  return { host: hosts.join(','), port: ports.join(',') };
}

function queryPair(parameter: string): Pair {
  const [name, encoded] = cut(parameter, '=');
  if (encoded === undefined) throw invalidUrl();
  const keyword = decode(name).toLowerCase();
  const value = decode(encoded);
  // JDBC's spelling, which libpq takes in a URL only.
  return keyword === 'ssl' && value === 'true' ? ['requiressl', '1'] : [keyword, value];
}

function urlPairs(url: string): Pair[] {
  const text = url.trimEnd().replace(SCHEME, '');
  const loginEnd = endOfLogin(text);
  const [user, password = ''] = cut(text.slice(0, Math.max(loginEnd, 0)), ':');
  const [location, query = ''] = cut(text.slice(loginEnd + 1), '?');
  const [hosts, dbname = ''] = cut(location, '/');

  const parts = Object.entries({ user, password, ...hostLists(hosts), dbname });
  const stated = parts.filter(([, value]) => value !== '');
  const parameters = query.split('&').filter((parameter) => parameter !== '');
  return [...stated.map(([keyword, value]): Pair => [keyword, decode(value)]), ...parameters.map(queryPair)];
}

/** `dbname` may be a URL, which stands for all that it states. */
function dbnamePairs(written: string, expand: Expand): Pair[] {
  if (SCHEME.test(written)) return urlPairs(expand(written, encodeURIComponent));
  const dbname = expand(written);
  return SCHEME.test(dbname) ? urlPairs(dbname) : [['dbname', dbname]];
}

function listedPairs(text: string, expand: Expand): Pair[] {
  const pairs: Pair[] = [];
  PAIR.lastIndex = 0;
  while (PAIR.lastIndex < text.length) {
    const match = PAIR.exec(text);
    if (!match) throw invalidPairs();
    const [, name, singleQuoted, doubleQuoted, bare] = match;
    const keyword = name.toLowerCase();
    const escaped = singleQuoted ?? doubleQuoted ?? bare;
    const value = escaped.replace(/\\(.)/gs, '$1');
    if (keyword === 'dbname') pairs.push(...dbnamePairs(value, expand));
    else pairs.push([keyword, expand(value)]);
  }
  return pairs;
}

function pairsOf(text: string, expand: Expand): Pair[] {
  if (SCHEME.test(text)) return urlPairs(expand(text, encodeURIComponent));
  if (text === '' || text.includes('=')) return listedPairs(text, expand);
  // Taken for a database's name, a misspelt URL would come back in the server's error, with its password.
  if (text.includes(':') && /[/@]/.test(text)) throw invalidPairs();
  return [['dbname', expand(text.trimEnd())]];
}

/** Without OGR's prefix, and without double quotes round the whole. */
function unwrap(connection: string): string {
  const unprefixed = connection.trimStart().replace(/^PG:/i, '').trimStart();
  const quoted = /^"(.*)"$/s.exec(unprefixed.trimEnd());
  return quoted ? quoted[1].trimStart() : unprefixed;
}

/** What `requiressl` makes of the sslmode before it, which it never weakens. */
function sslmodeFor(requiressl: string, earlier: string | undefined): string {
  if (!requiressl.startsWith('1')) return earlier ?? 'prefer';
  return earlier?.startsWith('verify-') ? earlier : 'require';
}

/** Of two values for one keyword, the later counts. */
function toKeywords(pairs: readonly Pair[]): Keywords {
  const keywords = new Map<string, string>();
  for (const [keyword, value] of pairs) {
    // The protocol ends a value there, and would read the rest as another parameter.
    if (value.includes('\0')) throw sourceFault('CONNECTION holds a NUL character');
    if (keyword === 'requiressl') keywords.set('sslmode', sslmodeFor(value, keywords.get('sslmode')));
    else keywords.set(keyword, value);
  }
  return Object.fromEntries(keywords);
}

/** The keywords of a libpq string, a `postgresql://` URL, a database's name or OGR's `PG:` string. */
export function connectionKeywords(connection: string): Keywords {
  const text = unwrap(connection);
  const trimmed = text.trimEnd();
  if (!ONE_VARIABLE.test(trimmed)) return toKeywords(pairsOf(text, withEnvironment));
  return toKeywords(pairsOf(unwrap(withEnvironment(trimmed)), asItIs));
}
