// TLS against a real server, with psql as the judge. The server says how each connection came in.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { startPostgres } from '../../../../support/postgres.js';
import {
  allLikePsql,
  certify,
  FAILS,
  isolate,
  likePsql,
  openssl,
  outcomeOf,
  serverFiles,
  skip,
  writeIn,
} from './support.js';

const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];
const ACCESS = [
  'local all all trust',
  'hostssl all holder 127.0.0.1/32 cert',
  'hostssl all secure 127.0.0.1/32 trust',
  'hostnossl all open 127.0.0.1/32 trust',
  'host all secure,open,holder 127.0.0.1/32 reject',
];

/** The text of the authority's revocation list. */
function revocationList(folder, authority, revoked) {
  const index = writeIn(folder, 'index', '');
  const config = writeIn(folder, 'ca.cnf', `[ca]\ndefault_ca=own\n[own]\ndatabase=${index}\ndefault_md=sha256\n`);
  const signer = ['ca', '-config', config, '-cert', authority.cert, '-keyfile', authority.key];
  if (revoked) openssl(...signer, '-revoke', revoked.cert);
  return openssl(...signer, '-gencrl', '-crldays', '2');
}

t.test('TLS', { skip }, async (t) => {
  const folder = isolate(t);
  const authority = certify(folder, 'authority');
  const stranger = certify(folder, 'stranger');
  const holder = certify(folder, 'holder', { issuer: authority });
  const server = certify(folder, 'server', {
    issuer: authority,
    commonName: '127.0.0.1',
    alternatives: 'DNS:*.db.test',
  });
  const database = await startPostgres({
    settings: { ssl: 'on', ssl_ca_file: 'root.crt' },
    files: { ...serverFiles(server), 'root.crt': readFileSync(authority.cert) },
    access: ACCESS,
    socket: true,
  });
  t.teardown(database.stop);
  await database.query("CREATE USER holder; CREATE USER secure; CREATE USER open; CREATE USER keyed PASSWORD 'sesame'");
  const base = database.connection;
  const trusting = `${base} sslrootcert=${authority.cert}`;
  const asHolder = `${base} user=holder sslmode=require sslcert=${holder.cert}`;

  t.test('random mixes of mode, root certificate, host and user', async (t) => {
    const pair = (keyword, values) => fc.constantFrom('', ...values.map((value) => `${keyword}=${value}`));
    const named = ['a.db.test', 'a.b.db.test'].map((name) => `${name} hostaddr=127.0.0.1`);
    const mix = fc.tuple(
      pair('sslmode', MODES),
      pair('sslrootcert', [authority.cert, stranger.cert, join(folder, 'missing')]),
      pair('host', [database.folder, ...named]),
      pair('user', ['secure', 'open', 'keyed password=sesame', `holder sslcert=${holder.cert} sslkey=${holder.key}`]),
      pair('channel_binding', ['disable', 'prefer', 'require']),
    );
    const ways = new Set();
    for (const pairs of fc.sample(mix, { seed: 1, numRuns: 120 })) {
      const outcome = await likePsql(t, `${base} ${pairs.join(' ')}`);
      ways.add(outcome.split(' ')[3] ?? FAILS);
    }
    t.strictSame([...ways].sort(), ['TLSv1.3', FAILS, 'plain', 'socket']);
  });

  t.test('modes and versions', async (t) => {
    await allLikePsql(t, [
      [base, /TLS/],
      [`${base} user=open`, /plain/],
      [`${base} sslrootcert=${stranger.cert}`, /plain/],
      [`${base} sslmode=allow`, /plain/],
      [`${base} sslmode=allow user=secure`, /TLS/],
      [base, /plain/, { PGSSLMODE: 'disable' }],
      [`${base} user=open`, FAILS, { PGREQUIRESSL: '1' }],
      [`${base} user=open requiressl=1`, FAILS],
      [`${database.url}?ssl=true&user=open`, FAILS],
      [`${base} sslmode=verify-full`, /TLS/, { PGSSLROOTCERT: authority.cert }],
      [`${base} sslmode=required`, FAILS],
      [`${base} sslmod=require`, FAILS],
      [`${base} ssl_max_protocol_version=tlsv1.2`, /TLSv1.2/],
      [`${base} ssl_max_protocol_version=TLSv1.2 ssl_min_protocol_version=TLSv1.3`, FAILS],
      [`${base} user=keyed password=sesame channel_binding=require`, /^keyed .* TLS/],
      [`${base} gssencmode=require`, FAILS],
    ]);
  });

  t.test("a client's certificate and key", async (t) => {
    const key = readFileSync(holder.key);
    const locked = writeIn(folder, 'locked', openssl('pkey', '-in', holder.key, '-aes128', '-passout', 'pass:sesame'));
    const der = writeIn(folder, 'der', '');
    openssl('pkey', '-in', holder.key, '-outform', 'DER', '-out', der);
    const exposed = writeIn(folder, 'exposed', key, 0o644);
    writeIn(folder, 'home/.postgresql/postgresql.key', key);
    writeIn(folder, 'home/.postgresql/postgresql.crt', readFileSync(holder.cert));
    writeIn(folder, 'home/.postgresql/root.crt', readFileSync(authority.cert));
    await allLikePsql(t, [
      [`${base} user=holder sslmode=verify-ca`, /CN=holder/, { HOME: join(folder, 'home') }],
      [`${asHolder} sslkey=${locked} sslpassword=sesame`, /CN=holder/],
      [`${asHolder} sslkey=${locked} sslpassword=wrong`, FAILS],
      [`${asHolder} sslkey=${der}`, /CN=holder/],
      [`${asHolder} sslkey=${stranger.key}`, FAILS],
      [`${asHolder} sslkey=${exposed}`, FAILS],
      [`${asHolder} sslkey=${exposed} sslmode=prefer user=postgres`, /plain/],
      [asHolder, FAILS],
    ]);
    await likePsql(t, `${asHolder} sslkey=${writeIn(folder, 'shared', key, 0o640)}`);
    t.match(await outcomeOf(`${asHolder} sslkey=${exposed}`), /^fault: .*group or world access/);
    t.match(await outcomeOf(`${asHolder} sslkey=${locked}`), /^fault: .*sslpassword/);
    t.match(await outcomeOf(`${asHolder} sslkey=${holder.key} sslcertmode=require`), /^holder/);
    t.match(await outcomeOf(`${asHolder} sslkey=${holder.key} sslcertmode=disable`), /^failed: .*client certificate/);
    t.match(await outcomeOf(`${base} sslmode=require sslcertmode=require`), /^fault: sslcertmode/);
    t.match(await outcomeOf(`${base} sslcertmode=require`), /^failed: .*sslcertmode/);
  });

  t.test('revocation lists', async (t) => {
    const clean = revocationList(folder, authority);
    const revoking = revocationList(folder, authority, server);
    const hash = openssl('x509', '-in', authority.cert, '-noout', '-hash').trim();
    writeIn(folder, `clean/${hash}.r0`, clean);
    writeIn(folder, `revoking/${hash}.r0`, revoking);
    writeIn(folder, 'wary/.postgresql/root.crl', revoking);
    const verifying = `${trusting} sslmode=verify-ca`;
    await allLikePsql(t, [
      [`${verifying} sslcrl=${writeIn(folder, 'two.crl', revocationList(folder, stranger) + clean)}`, /TLS/],
      [`${verifying} sslcrl=${writeIn(folder, 'one.crl', revoking)}`, FAILS],
      [`${verifying} sslcrldir=${folder}/clean`, /TLS/],
      [`${verifying} sslcrldir=${folder}/revoking`, FAILS],
      [`${verifying} sslcrldir=${folder}/missing`, FAILS],
      [verifying, FAILS, { HOME: join(folder, 'wary') }],
    ]);
  });

  t.test('with no root certificate', async (t) => {
    t.match(await outcomeOf(`${base} sslmode=verify-ca`), /^fault: .*needs a root certificate/);
    t.match(await outcomeOf(`${base} sslmode=verify-full`), /^failed: .*TLS failed: .*certificate/);
    t.match(await outcomeOf(`${base} sslrootcert=system`), /^failed: .*TLS failed: .*certificate/);
    t.match(await outcomeOf(`${base} sslrootcert=system`, { SSL_CERT_FILE: authority.cert }), /^postgres .* TLS/);
    t.match(await outcomeOf(`${base} sslrootcert=system sslmode=require`), /^fault: .*verify-full/);
  });
});
