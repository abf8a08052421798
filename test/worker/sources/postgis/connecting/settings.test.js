// Settings and their files as data: nothing here connects.
import { deepStrictEqual, equal } from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import t from 'tap';
import { connectionKeywords } from '../../../../../dist/src/shared/postgres/keywords.js';
import { isCertificateFor } from '../../../../../dist/src/worker/sources/postgis/connecting/certificate-name.js';
import { connectionWarnings } from '../../../../../dist/src/worker/sources/postgis/connecting/connect.js';
import { defaultHosts, passfileName } from '../../../../../dist/src/worker/sources/postgis/connecting/hosts.js';
import { parsePassfile } from '../../../../../dist/src/worker/sources/postgis/connecting/passfile.js';
import { parseService } from '../../../../../dist/src/worker/sources/postgis/connecting/service-file.js';
import { readSettings } from '../../../../../dist/src/worker/sources/postgis/connecting/settings.js';
import { certify, isolate, skip } from './support.js';

const folder = isolate(t);
const awkward = fc.string({ unit: fc.constantFrom(..."ab:\\*#=['é"), minLength: 1, maxLength: 4 });

function holds(t, property) {
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 1000 }));
}

t.test('a password file gives the first line whose fields are equal or wild', async (t) => {
  const key = fc.tuple(awkward, awkward, awkward, awkward);
  const field = fc.constantFrom('equal', 'equal', 'wild', 'wild', 'other');
  const line = fc.record({ fields: fc.tuple(field, field, field, field), password: awkward });
  const escape = (text) => text.replace(/[:\\*#]/g, '\\$&');
  const findsFirst = (values, lines, ending) => {
    const spell = (kind, at) => ({ equal: escape(values[at]), wild: '*', other: `${escape(values[at])}z` })[kind];
    const text = lines.map(({ fields, password }) => [...fields.map(spell), escape(password)].join(':')).join(ending);
    equal(parsePassfile(text, values), lines.find(({ fields }) => !fields.includes('other'))?.password);
  };
  holds(t, fc.property(key, fc.array(line), fc.constantFrom('\n', '\r\n'), findsFirst));
  t.equal(parsePassfile('::1:1:gis:ann:secret', ['::1', '1', 'gis', 'ann']), 'secret');
});

t.test('each section of a service file reads back', async (t) => {
  const section = fc.dictionary(fc.constantFrom('host', 'user', 'password'), awkward, { noNullPrototype: true });
  const readsBack = (sections, gap) => {
    const spell = (keywords, at) => [`[s${at}]`, ...Object.entries(keywords).map((pair) => pair.join('='))];
    const text = sections.flatMap(spell).join(gap);
    sections.forEach((keywords, at) => deepStrictEqual(parseService(text, `s${at}`, 'file'), keywords));
    equal(parseService(text, 's', 'file'), undefined);
  };
  holds(t, fc.property(fc.array(section), fc.constantFrom('\n', ' \r\n\t', '\n\n# user=x\n'), readsBack));
});

t.test('with no host, a socket that exists comes before localhost', async (t) => {
  const namesWith = (exists) => defaultHosts(99, exists).map((host) => host.socket ?? host.name);
  t.strictSame(
    namesWith(() => true),
    ['/var/run/postgresql/.s.PGSQL.99', 'localhost'],
  );
  t.strictSame(
    namesWith((path) => path.startsWith('/tmp/')),
    ['localhost'],
  );
  t.strictSame(
    namesWith(() => false),
    ['localhost'],
  );
  t.strictSame(defaultHosts(99, () => true).map(passfileName), ['localhost', 'localhost']);
});

t.test('defaults', async (t) => {
  t.hasStrict(readSettings({}), { timeoutSeconds: 5, keepsAlive: true, tls: { mode: 'prefer' } });
  t.hasStrict(readSettings({ connect_timeout: '-1', keepalives: '0' }), { timeoutSeconds: 0, keepsAlive: false });
});

t.test('a mistake or an unsupported demand is a fault that quotes no value', async (t) => {
  const mistakes = {
    'sslmode=s3cret': /^sslmode must be one of/,
    'ssl=true': /unknown TLS keyword ssl$/,
    'user= password=s3cret': /^user= in CONNECTION has no value/,
    'port=s3cret': /^port must be/,
    'hostaddr=s3cret': /^hostaddr must be/,
    'require_auth=s3cret': /^require_auth must list/,
    'require_auth=md5,!password': /^require_auth must have/,
    'ssl_min_protocol_version=s3cret': /^ssl_min_protocol_version must be/,
    'sslnegotiation=direct': /needs sslmode=require/,
    'gssencmode=require': /not supported/,
    'requirepeer=postgres': /not supported/,
    'host=@s3cret': /not supported/,
    'replication=database': /not supported/,
    'min_protocol_version=3.2': /not supported/,
    'service=gis': /"gis" is not defined/,
  };
  for (const [connection, pattern] of Object.entries(mistakes)) {
    const { detail } = t.throws(() => readSettings(connectionKeywords(connection)));
    t.match(detail, pattern);
    t.notMatch(detail, /s3cret/);
  }
});

t.test('warnings', async (t) => {
  const warningsOf = (connection) => connectionWarnings(connectionKeywords(connection));
  t.strictSame(warningsOf('schemas=a active_schema=a tables=t sslrootcert=system keepalives_count=2'), []);
  t.strictSame(warningsOf(`usr=ann sslrootcert=${folder}/missing`), [
    'CONNECTION has the unknown keyword usr, which is ignored',
    'sslrootcert in CONNECTION names a file that does not exist',
  ]);
});

t.test('the hosts that a certificate is for', { skip }, async (t) => {
  const hosts = ['db.test', 'A.db.test', 'a.b.db.test', '10.0.0.1', '10.0.0.2', '0:0::1'];
  const rows = [
    ['db.test', undefined, ['db.test']],
    ['*.db.test', undefined, ['A.db.test']],
    ['db.test', 'DNS:*.db.test', ['A.db.test']],
    ['db.test', 'IP:10.0.0.1,IP:::1', ['db.test', '10.0.0.1', '0:0::1']],
    ['10.0.0.1', 'DNS:db.test,DNS:10.0.0.2', ['db.test', '10.0.0.1', '10.0.0.2']],
    ['10.0.0.1', 'IP:10.0.0.2,DNS:a*.db.test', ['10.0.0.2']],
  ];
  for (const [commonName, alternatives, expected] of rows) {
    const { cert } = certify(folder, 'named', { commonName, alternatives });
    const certificate = new X509Certificate(readFileSync(cert)).toLegacyObject();
    const fitting = hosts.filter((host) => isCertificateFor(certificate, host));
    t.strictSame(fitting, expected, `${commonName} ${alternatives}`);
  }
});
