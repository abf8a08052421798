import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { chunksOf, headOf } from '../../dist/src/worker/file-bytes.js';
import { temporaryFolder } from '../support/server.js';

const folder = temporaryFolder(t);
const digits = join(folder, 'digits');
const empty = join(folder, 'empty');
writeFileSync(digits, '0123456789');
writeFileSync(empty, '');

const textChunks = (...args) => Array.from(chunksOf(...args), String);

t.test('chunks cover a file from the given start', async (t) => {
  t.strictSame(textChunks(digits), ['0123456789']);
  t.strictSame(textChunks(digits, 4), ['0123', '4567', '89']);
  t.strictSame(textChunks(digits, 4, 3), ['3456', '789']);
  t.strictSame(textChunks(empty), []);
});

t.test('the head of a file is at most all of it', async (t) => {
  t.equal(String(headOf(digits, 3)), '012');
  t.equal(String(headOf(digits, 30)), '0123456789');
  t.equal(String(headOf(empty, 3)), '');
});
