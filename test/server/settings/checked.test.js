import fc from 'fast-check';
import t from 'tap';
import { checkedSettings, checkOptions } from '../../../dist/src/server/settings/checked.js';
import { SETTING_NAMES, SETTINGS, withDefaults } from '../../../dist/src/server/settings/settings.js';

t.test('undefined and null mean the default, and the defaults pass', async (t) => {
  for (const given of [undefined, null, {}, { workers: null, accessFile: undefined }, withDefaults()]) {
    t.strictSame(checkedSettings(given), withDefaults());
  }
});

t.test('what a program may give', async (t) => {
  for (const [name, value, expected] of [
    ['workers', '4', 4],
    ['workers', 2.5, 3],
    ['timeout', 0.5, 0.5],
    ['timeout', '0.5', 0.5],
    ['timeout', '', 600],
    ['maxBodySize', '10mb', 10 * 2 ** 20],
    ['maxQueue', Infinity, Number.MAX_SAFE_INTEGER],
    ['maxSpoolSize', Infinity, Number.MAX_SAFE_INTEGER],
    ['maxFeatures', Infinity, 0],
    ['allowUploads', 'false', false],
    ['allowUploads', 1, true],
    ['tileUrl', false, undefined],
    ['logLevel', 'TRACE', 'trace'],
  ]) {
    t.equal(checkedSettings({ [name]: value })[name], expected, `${name}: ${value}`);
  }
});

t.test('a wrong value is refused by name', async (t) => {
  const wrong = {
    workers: [1, 0, NaN, Infinity, 'many', true, [4]],
    timeout: [0, -1, NaN, Infinity, 2_147_484],
    drainTimeout: [-0.5, 2_147_484],
    maxFeatures: [-1, -0.5, {}],
    maxBodySize: [-1, NaN, '10 potatoes', false],
    port: [65_536],
    logLevel: ['loud', 3],
    allowUploads: ['maybe', 2, []],
    accessFile: [true, 7, { keys: [{ key: 'hidden' }] }],
    corsOrigins: [false, ['https://a.example']],
  };
  for (const [name, values] of Object.entries(wrong)) {
    for (const value of values) {
      t.throws(() => checkedSettings({ [name]: value }), new RegExp(`settings.${name}: expected(?!.*hidden)`));
    }
  }
  for (const given of ['a', [], new Map(), Promise.resolve({})]) t.throws(() => checkedSettings(given), /an object/);
  t.throws(() => SETTINGS.timeout.parse('2147484'), /from 1 to 2147483/, 'the command has the same bound');
});

t.test('text that the command takes means the same to the plugin', async (t) => {
  const texts = fc.stringMatching(/^(\d{1,8}( ?[kmgKMG]?b?)|true|False|on|no|warn|[a-z/]{1,5})$/);
  const property = fc.property(fc.constantFrom(...SETTING_NAMES), texts, (name, text) => {
    let parsed;
    try {
      parsed = SETTINGS[name].parse(text);
    } catch {
      fc.pre(false);
    }
    return checkedSettings({ [name]: text })[name] === parsed;
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 1000 }));
});

t.test('a name that lacks any one letter is refused, with the name that was meant', async (t) => {
  for (const name of SETTING_NAMES.filter(({ length }) => length > 4)) {
    const slips = [...name].map((_, at) => name.slice(0, at) + name.slice(at + 1));
    for (const slip of slips) t.throws(() => checkedSettings({ [slip]: 1 }), new RegExp(`did you mean ${name}\\?`));
  }
  t.throws(() => checkedSettings({ 'access-file': 'a' }), /did you mean accessFile\?/);
  t.throws(() => checkedSettings({ constructor: 1 }), /there is no setting constructor$/);
});

t.test('the options of the plugin', async (t) => {
  const sources = ['a.map'];
  t.doesNotThrow(() => checkOptions({ sources, prefix: '/geo', logLevel: 'warn', logSerializers: {}, onReady() {} }));
  t.throws(() => checkOptions({ sources, setings: {} }), /no option setings; did you mean settings\?/);
  t.throws(() => checkOptions({ sources, accessFile: 'a' }), /did you mean settings\.accessFile\?/);
  t.throws(() => checkOptions({ sources, onReady: true }), /onReady must be a function/);
  for (const wrong of [undefined, 'a.map', [], [undefined]]) {
    t.throws(() => checkOptions({ sources: wrong }), /sources must be a list/);
  }
});
