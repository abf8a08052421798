import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { readAccessFile } from '../../../dist/src/server/http/access-file.js';
import { temporaryFolder } from '../../support/server.js';

const path = join(temporaryFolder(t), 'access.json');
const KEY = { name: 'app', key: 'hush', layers: ['roads'] };
const USER = { name: 'staff', password: 'hush', layers: ['*'] };
const NOBODY = { anonymous: [], keys: [], users: [], jwt: undefined };

function readText(text) {
  writeFileSync(path, text);
  return readAccessFile(path);
}

const read = (content) => readText(JSON.stringify(content));

/** The error's message after the name of the file; undefined if the file is accepted. */
function complaintOf(text) {
  try {
    readText(text);
    return undefined;
  } catch (error) {
    return error.message.replace(`${path}: `, '');
  }
}

t.test('a file with a byte order mark and variables', async (t) => {
  process.env.ACCESS_TEST_KEY = 'u"s';
  const content = { anonymous: ['open'], keys: [{ ...KEY, key: 'h${ACCESS_TEST_KEY}h' }], users: [USER] };
  t.strictSame(readText(`\ufeff${JSON.stringify(content)}`), {
    ...NOBODY,
    ...content,
    keys: [{ ...KEY, key: 'hu"sh' }],
  });
});

t.test('loose spellings of "not set" admit nobody', async (t) => {
  for (const content of [
    {},
    false,
    7,
    '',
    { anonymous: null, keys: null, users: null, jwt: null },
    { users: '', jwt: false },
    { '': 'a comment', note: 'and another' },
  ]) {
    t.strictSame(read(content), NOBODY, JSON.stringify(content));
  }
  const jwt = { secret: 'hush', jwksUrl: '', publicKeyFile: null, audience: ['a', 'b'], layers: ['roads'] };
  t.hasStrict(read({ jwt }).jwt, { audience: ['a', 'b'], layers: ['roads'] });
});

t.test('an error names the place and the cause', async (t) => {
  const needsOneKey = 'jwt must be an object with exactly one of secret, publicKeyFile and jwksUrl';
  for (const [content, expected] of [
    [null, 'the file must be an object'],
    [[], 'the file must be an object'],
    [{ anonymus: [] }, 'the file has the unknown key "anonymus"; expected anonymous, keys, users, jwt'],
    [{ anonymous: '*' }, 'anonymous must be a list of layers'],
    [{ '': 'a comment', anonymous: ['a', 1] }, 'anonymous[1] must be the name of a layer'],
    [{ keys: KEY }, 'keys must be a list of entries'],
    [{ keys: [KEY, { ...KEY, key: '' }] }, 'keys[1].key must be text that is not empty'],
    [{ keys: [{ name: 'app', key: 'hush' }] }, 'keys[0] needs "layers"'],
    [{ users: [{ ...USER, key: 'hush' }] }, 'users[0] has the unknown key "key"; expected name, password, layers'],
    [{ users: [{ ...USER, password: 1234 }] }, 'users[0].password must be text that is not empty'],
    [{ jwt: 'hush' }, needsOneKey],
    [{ jwt: { secret: 12345678 } }, 'jwt.secret must be text'],
    [{ jwt: { secret: '' } }, needsOneKey],
    [{ jwt: { secret: 'hush', publicKeyFile: 'key.pem' } }, needsOneKey],
    [{ jwt: { secret: 'hush', layers: null } }, 'jwt.layers must be a list of layers'],
    [{ anonymous: ['${ACCESS_TEST_UNSET}'] }, 'the variable ACCESS_TEST_UNSET is not set'],
  ]) {
    t.equal(complaintOf(JSON.stringify(content)), expected);
  }
  t.match(complaintOf('{"jwt": {"secert": "hush"}}'), /^jwt has the unknown key "secert"; expected secret, /);
  t.match(complaintOf('{"jwt": {"publicKeyFile": "none.pem"}}'), /no such file.*none\.pem/);
  t.equal(complaintOf('{"keys": hush}'), 'it is not valid JSON');
});

t.test('a value in the wrong place is accepted or named, and never quoted', async (t) => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, true, 0, '', 'hush', ['hush'], [KEY], [USER]),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom('', 'name', 'key', 'password', 'layers', 'issuer'), tie('value')),
    ),
  }));
  const file = fc.dictionary(fc.constantFrom('anonymous', 'keys', 'users', 'jwt'), value, { maxKeys: 2 });
  const property = fc.property(file, (content) => {
    const complaint = complaintOf(JSON.stringify(content));
    if (complaint === undefined) return true;
    return (
      /^(anonymous|keys|users|jwt)\S* (must be|needs|has the) /.test(complaint) && !/hush|undefined/.test(complaint)
    );
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 500 }));
});
