import fc from 'fast-check';
import t from 'tap';
import { flagName, SETTINGS, variableName, withDefaults } from '../../../dist/src/server/settings/settings.js';

t.test('a size counts in powers of 1024', async (t) => {
  const shifts = { '': 0n, b: 0n, k: 10n, KB: 10n, ' mb': 20n, M: 20n, Gb: 30n };
  const property = fc.property(
    fc.nat(1_000_000),
    fc.constantFrom(...Object.keys(shifts)),
    (count, unit) => SETTINGS.maxBodySize.parse(count + unit) === Number(BigInt(count) << shifts[unit]),
  );
  fc.assert(property, { seed: 1 });
  for (const text of ['', 'kb', '1.5mb', '-1', '1tb', '1e3']) {
    t.throws(() => SETTINGS.maxBodySize.parse(text), /expected a size/, text);
  }
});

t.test('a number is whole, and no less than its least', async (t) => {
  t.equal(SETTINGS.workers.parse('02'), 2);
  for (const text of ['1', '', '2.5', '0x10', ' 3']) {
    t.throws(() => SETTINGS.workers.parse(text), { message: 'expected a whole number from 2 to 4096' }, text);
  }
});

t.test('a switch', async (t) => {
  for (const word of ['1', 'true', 'YES', 'On']) t.equal(SETTINGS.watch.parse(word), true, word);
  for (const word of ['0', 'False', 'no', 'OFF']) t.equal(SETTINGS.watch.parse(word), false, word);
  t.throws(() => SETTINGS.watch.parse('maybe'), { message: 'expected true or false' });
});

t.test('names and defaults', async (t) => {
  t.equal(flagName('maxBodySize'), 'max-body-size');
  t.equal(variableName('maxBodySize'), 'OGRSERVE_MAX_BODY_SIZE');
  t.hasStrict(withDefaults({ port: 0, host: undefined }), { port: 0, host: '127.0.0.1', maxBodySize: 16_777_216 });
});
