// Reads the certificates, the key and the revocation lists of a connection.
import { createPrivateKey, type PrivateKeyInput } from 'node:crypto';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createSecureContext, type SecureContext, type SecureContextOptions } from 'node:tls';
import { explain, sourceFault } from '../../../../shared/errors.js';
import type { Keywords } from '../../../../shared/postgres/keywords.js';
import { inHome, readIfPresent } from './files.js';
import type { TlsRules } from './tls-rules.js';

export interface TlsFiles {
  readonly context: SecureContext;
  /** Whether the server's certificate must come from a trusted authority. */
  readonly verifies: boolean;
  readonly hasCertificate: boolean;
}

const REVOCATION_LIST = /-----BEGIN X509 CRL-----[^-]+-----END X509 CRL-----/g;
/** How `openssl rehash` names a revocation list. */
const HASHED_LIST_NAME = /^[\da-f]{8}\.r\d+$/;
const KEY_ENCODINGS: readonly Omit<PrivateKeyInput, 'key'>[] = [
  { format: 'pem' },
  { format: 'der', type: 'pkcs8' },
  { format: 'der', type: 'pkcs1' },
  { format: 'der', type: 'sec1' },
];
/** Root's key may be readable by its group, so that a service can share it. */
const FORBIDDEN_ON_ROOTS_KEY = 0o037;
const FORBIDDEN_ON_KEY = 0o077;

/** The default counts only if it is within reach, since the home may be another user's. */
function pathOr(named: string | undefined, defaultName: string): string | undefined {
  if (named) return named;
  const path = inHome(`.postgresql/${defaultName}`);
  return path !== undefined && existsSync(path) ? path : undefined;
}

/** Undefined stands for Node's authorities under verify-full, and otherwise for no check. */
function readAuthorities({ sslrootcert }: Keywords, { mode }: TlsRules): Buffer | undefined {
  const path = sslrootcert === 'system' ? process.env.SSL_CERT_FILE || undefined : pathOr(sslrootcert, 'root.crt');
  if (path === undefined && mode === 'verify-ca') {
    throw sourceFault('sslmode=verify-ca needs a root certificate, in sslrootcert or ~/.postgresql/root.crt');
  }
  if (path === undefined) return undefined;

  const authorities = readIfPresent(path, 'the root certificate');
  if (!authorities && mode.startsWith('verify-')) throw sourceFault(`the root certificate ${path} does not exist`);
  if (authorities?.includes('CERTIFICATE-----') === false) throw sourceFault(`${path} holds no PEM certificate`);
  return authorities;
}

/** Node takes one list from each text, and a file may hold several. */
function listsInFile(path: string | undefined): string[] {
  const text = readIfPresent(path, 'the revocation list')?.toString();
  if (text === undefined) return [];
  const lists = text.match(REVOCATION_LIST);
  if (!lists) throw sourceFault(`${path} holds no PEM revocation list`);
  return lists;
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

function readRevocationLists({ sslcrl, sslcrldir }: Keywords): string[] {
  if (!sslcrldir) return listsInFile(pathOr(sslcrl, 'root.crl'));
  const hashed = namesIn(sslcrldir).filter((name) => HASHED_LIST_NAME.test(name));
  const paths = [sslcrl || undefined, ...hashed.map((name) => join(sslcrldir, name))];
  const lists = paths.flatMap(listsInFile);
  if (lists.length === 0) throw sourceFault(`sslcrldir ${sslcrldir} holds no revocation list under a hashed name`);
  return lists;
}

function decodeKey(key: Buffer, passphrase: string): string | Buffer | undefined {
  for (const encoding of KEY_ENCODINGS) {
    try {
      return createPrivateKey({ ...encoding, key, passphrase }).export({ format: 'pem', type: 'pkcs8' });
    } catch {
      continue;
    }
  }
  return undefined;
}

function readKey({ sslkey, sslpassword = '' }: Keywords): string | Buffer {
  const path = pathOr(sslkey, 'postgresql.key');
  const content = readIfPresent(path, 'the private key');
  if (path === undefined || content === undefined) {
    throw sourceFault(`the client certificate's key ${path ?? '~/.postgresql/postgresql.key'} does not exist`);
  }
  const { uid, mode } = statSync(path);
  if (mode & (uid === 0 ? FORBIDDEN_ON_ROOTS_KEY : FORBIDDEN_ON_KEY)) {
    throw sourceFault(`the private key ${path} has group or world access: set its permissions to 0600`);
  }
  const key = decodeKey(content, sslpassword);
  if (!key) throw sourceFault(`the private key ${path} cannot be read: it is no key, or needs the right sslpassword`);
  return key;
}

function readIdentity(parameters: Keywords, rules: TlsRules): Pick<SecureContextOptions, 'cert' | 'key'> {
  if (rules.certificateMode === 'disable') return {};
  const cert = readIfPresent(pathOr(parameters.sslcert, 'postgresql.crt'), 'the client certificate');
  return cert ? { cert, key: readKey(parameters) } : {};
}

export function readTlsFiles(parameters: Keywords, rules: TlsRules): TlsFiles {
  const ca = readAuthorities(parameters, rules);
  const verifies = ca !== undefined || rules.mode === 'verify-full';
  const crl = verifies ? readRevocationLists(parameters) : [];
  const identity = readIdentity(parameters, rules);
  const { minVersion, maxVersion } = rules;
  try {
    const context = createSecureContext({ ca, crl, ...identity, minVersion, maxVersion });
    return { context, verifies, hasCertificate: identity.cert !== undefined };
  } catch (error) {
    throw sourceFault(`sslcert, sslkey or sslcrl cannot be used: ${explain(error)}`);
  }
}
