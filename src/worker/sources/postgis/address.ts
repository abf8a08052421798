// From a layer's CONNECTION to the settings of a `pg` client. Errors never quote it, since it may hold a password.
import { readFileSync } from 'node:fs';
import type { ConnectionOptions } from 'node:tls';
import type { ClientConfig } from 'pg';
import { sourceFault } from '../../../shared/errors.js';
import type { Keywords } from '../../../shared/postgres/keywords.js';

/** libpq would try TLS under `allow` and `prefer`, but `pg` cannot fall back from one way to the other. */
const PLAIN_SSL_MODES = ['disable', 'allow', 'prefer'];
const DEFAULT_TIMEOUT_SECONDS = 5;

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
