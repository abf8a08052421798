// What each `sslmode` does against a real server with TLS. The server says whether the connection is encrypted.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Session } from '../../../../dist/src/worker/sources/postgis/session.js';
import { findProgram, skipReason } from '../../../support/database-process.js';
import { skipWithoutPostgres, startPostgres } from '../../../support/postgres.js';
import { temporaryFolder } from '../../../support/server.js';

const skip = skipWithoutPostgres() || skipReason(findProgram('openssl') ? undefined : 'openssl is not installed');

/** Makes a key and a certificate for `name`, signed by `issuer` or else by itself. Gives their paths. */
function certify(folder, name, issuer) {
  const key = join(folder, `${name}.key`);
  const cert = join(folder, `${name}.crt`);
  const args = ['req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes', '-days', '2'];
  args.push('-subj', `/CN=${name}`, '-addext', `subjectAltName=DNS:${name}`, '-keyout', key, '-out', cert);
  if (issuer) args.push('-CA', issuer.cert, '-CAkey', issuer.key);
  execFileSync('openssl', args, { stdio: 'pipe' });
  return { key, cert };
}

/** A server whose certificate is for `name`. The user `holder` logs in with a certificate of its own. */
async function startWithTls(t, folder, name, authority) {
  const { key, cert } = certify(folder, name, authority);
  const database = await startPostgres({
    settings: { ssl: 'on', ssl_ca_file: 'root.crt', listen_addresses: 'localhost' },
    files: {
      'server.key': readFileSync(key),
      'server.crt': readFileSync(cert),
      'root.crt': readFileSync(authority.cert),
    },
    access: [
      'hostssl all holder 127.0.0.1/32 cert',
      'hostssl all holder ::1/128 cert',
      'host all postgres ::1/128 trust',
    ],
  });
  t.teardown(database.stop);
  await database.query('CREATE USER holder');
  return database;
}

/** `encrypted`, `plain`, or the status and the cause of a failure. */
async function outcomeOf(connection) {
  const session = new Session(connection);
  try {
    const { rows } = await session.query(
      "SELECT CASE WHEN ssl THEN 'encrypted' ELSE 'plain' END FROM pg_stat_ssl WHERE pid = pg_backend_pid()",
    );
    return rows[0][0];
  } catch (error) {
    return `${error.status} ${error.detail}`;
  } finally {
    session.drop();
  }
}

const connector = (database) => (keywords) => outcomeOf(`${database.connection} host=localhost ${keywords}`);

t.test('sslmode', { skip }, async (t) => {
  delete process.env.PGSSLMODE;
  const folder = temporaryFolder(t);
  const authority = certify(folder, 'authority');
  const trusted = `sslrootcert='${authority.cert}'`;
  const untrusted = `sslrootcert='${certify(folder, 'stranger').cert}'`;
  const database = await startWithTls(t, folder, 'localhost', authority);
  const connect = connector(database);

  t.test('only `require` and stricter modes encrypt', async (t) => {
    t.equal(await connect(''), 'plain');
    for (const mode of ['disable', 'allow', 'prefer']) t.equal(await connect(`sslmode=${mode}`), 'plain', mode);
    t.equal(await connect('sslmode=require'), 'encrypted');
    t.equal(await outcomeOf(`${database.url}?sslmode=require`), 'encrypted');
  });

  t.test('PGSSLMODE is the default', async (t) => {
    process.env.PGSSLMODE = 'require';
    t.teardown(() => delete process.env.PGSSLMODE);
    t.equal(await connect(''), 'encrypted');
    t.equal(await connect('sslmode=disable'), 'plain');
  });

  t.test('a root certificate is checked in every mode that encrypts', async (t) => {
    for (const mode of ['require', 'verify-ca', 'verify-full']) {
      t.equal(await connect(`sslmode=${mode} ${trusted}`), 'encrypted', mode);
      t.match(await connect(`sslmode=${mode} ${untrusted}`), /^503 .*certificate/, mode);
    }
    t.match(await connect('sslmode=verify-ca'), /^503 .*certificate/);
    t.match(await connect('sslmode=verify-full sslrootcert=system'), /^503 .*certificate/);
  });

  t.test('a client may log in with a certificate', async (t) => {
    const { cert, key } = certify(folder, 'holder', authority);
    t.equal(await connect(`user=holder sslmode=require sslcert='${cert}' sslkey='${key}'`), 'encrypted');
    t.match(await connect('user=holder sslmode=require'), /^503 .*requires a valid client certificate/);
  });

  t.test("only `verify-full` checks the server's name", async (t) => {
    const connectMisnamed = connector(await startWithTls(t, folder, 'other.invalid', authority));
    t.equal(await connectMisnamed(`sslmode=verify-ca ${trusted}`), 'encrypted');
    t.match(await connectMisnamed(`sslmode=verify-full ${trusted}`), /^503 .*does not match certificate's altnames/);
  });

  t.test('`require` never falls back to a plain connection', async (t) => {
    const plain = await startPostgres();
    t.teardown(plain.stop);
    t.match(await outcomeOf(`${plain.connection} sslmode=require`), /^503 .*does not support SSL/);
  });
});
