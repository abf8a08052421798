// Connects both ways, by psql and by `connect`, in an environment that holds nothing of the machine's.
import { execFile, execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { connectionKeywords } from '../../../../../dist/src/shared/postgres/keywords.js';
import { connect } from '../../../../../dist/src/worker/sources/postgis/connecting/connect.js';
import { findProgram, skipReason } from '../../../../support/database-process.js';
import { findPsql, skipWithoutPostgres } from '../../../../support/postgres.js';
import { temporaryFolder } from '../../../../support/server.js';

export const skip =
  skipWithoutPostgres() || skipReason(findProgram('openssl') ? undefined : 'openssl is not installed');

export const FAILS = 'fails';
const WHO_AND_HOW = `SELECT concat_ws(' ', current_user, current_database(), current_setting('port'),
  CASE WHEN ssl THEN version WHEN inet_client_addr() IS NULL THEN 'socket' ELSE 'plain' END,
  client_dn, current_setting('test.mark', true)) AS link FROM pg_stat_ssl WHERE pid = pg_backend_pid()`;

let emptyFolder;

/** Makes `variables` the only PG* variables. The default host is a folder with no socket. */
export function useVariables(variables = {}) {
  for (const name of Object.keys(process.env)) {
    if (name.startsWith('PG') || name === 'SSL_CERT_FILE') delete process.env[name];
  }
  Object.assign(process.env, { HOME: emptyFolder, PGHOST: emptyFolder, PGSYSCONFDIR: emptyFolder }, variables);
}

/** Call it first. Gives a folder for the test's files. */
export function isolate(t) {
  emptyFolder = temporaryFolder(t);
  useVariables();
  return temporaryFolder(t);
}

export function writeIn(folder, name, content, mode = 0o600) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  chmodSync(path, mode);
  return path;
}

export function open(connection, signal) {
  return connect(connectionKeywords(connection), signal);
}

/** Who got in and how, or else `fault:` or `failed:` and the reason. */
export async function outcomeOf(connection, variables) {
  useVariables(variables);
  let link;
  try {
    link = await open(connection);
  } catch (error) {
    return error.code === 'SourceUnreadable' ? `fault: ${error.detail}` : `failed: ${error.message}`;
  }
  const { rows } = await link.client.query(WHO_AND_HOW).finally(() => link.client.end());
  return rows[0].link;
}

function psqlOutcome(connection) {
  return new Promise((resolve) => {
    const args = ['-XAtw', '-d', connection, '-c', WHO_AND_HOW];
    execFile(findPsql(), args, (error, output) => resolve(error ? FAILS : output.trim()));
  });
}

/** Asserts that we fare as psql does, and gives the outcome. */
export async function likePsql(t, connection, variables = {}) {
  useVariables(variables);
  const [theirs, ours] = await Promise.all([psqlOutcome(connection), outcomeOf(connection, variables)]);
  const outcome = /^(fault|failed):/.test(ours) ? FAILS : ours;
  t.equal(outcome, theirs, `${connection} ${JSON.stringify(variables)}`, { ours });
  return outcome;
}

/** Each row is a connection, a pattern for its outcome, and perhaps variables. */
export async function allLikePsql(t, rows) {
  for (const [connection, expected, variables] of rows) t.match(await likePsql(t, connection, variables), expected);
}

export function openssl(...args) {
  return execFileSync('openssl', args, { stdio: 'pipe', encoding: 'utf8' });
}

/** Makes a key and a certificate, signed by `issuer` or else by itself. Gives their paths. */
export function certify(folder, name, { issuer, commonName = name, alternatives } = {}) {
  const key = join(folder, `${name}.key`);
  const cert = join(folder, `${name}.crt`);
  const args = ['req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-days', '2'];
  args.push('-subj', `/CN=${commonName}`, '-keyout', key, '-out', cert);
  if (alternatives) args.push('-addext', `subjectAltName=${alternatives}`);
  if (issuer) args.push('-CA', issuer.cert, '-CAkey', issuer.key);
  openssl(...args);
  return { key, cert };
}

/** For the `files` of `startPostgres`. */
export function serverFiles({ key, cert }) {
  return { 'server.key': readFileSync(key), 'server.crt': readFileSync(cert) };
}
