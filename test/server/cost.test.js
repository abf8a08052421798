// The generator of costs: each part of each parser's input is made long, deep or many, and the counted work must grow
// in step. COST_RUNS=5000 tries more random parts, and COST_SEED=7 other ones.
import fc from 'fast-check';
import t from 'tap';
import { runOn, writeStage } from '../support/cost/stage.js';
import { expand } from '../support/cost/template.js';
import { TEMPLATES } from '../support/cost/templates.js';
import { temporaryFolder } from '../support/server.js';

const RUNS = Number(process.env.COST_RUNS ?? 150);
const SEED = Number(process.env.COST_SEED ?? 1);
/** Four times the first is within the limit on nesting, and four times the second within that on queries. */
const DEEP = 12;
const MANY = 200;
/** Enough repetitions for a recursion to overflow, or a list that is spread into a call. */
const STACK_BYTES = 400_000;

if (process.env.COST_RUNS) t.setTimeout(0);
const stage = await writeStage(temporaryFolder(t));
const LISTED = Object.entries(TEMPLATES).flatMap(([subject, all]) => all.map((template) => ({ subject, template })));

function judged(t, cases) {
  const { results, stderr } = runOn(stage, 'growth.js', cases);
  t.equal(results.length, cases.length, 'every case is judged', { stderr });
  return results.map((result, index) => ({ ...cases[index], ...result }));
}

const isFaulty = ({ steep, failures }) => steep.length > 0 || failures.length > 0;

/** A valid input in which one or two runs of words and marks are to be repeated, or one XML element. */
const randomParts = fc
  .record({
    listed: fc.constantFrom(...LISTED),
    parts: fc.array(fc.record({ place: fc.nat(999), length: fc.integer({ min: 1, max: 6 }) }), {
      minLength: 1,
      maxLength: 2,
    }),
    takesElements: fc.boolean(),
  })
  .map(({ listed, parts, takesElements }) => {
    const text = expand(listed.template, 1);
    const pieces = text.match(takesElements ? /<(\w+)[^<>]*>[^<>]*<\/\1>|<[^<>]*>|\w+|./gs : /\w+|./gs);
    for (const { place, length } of parts) {
      const start = Math.floor((place / 1000) * pieces.length);
      const part = pieces.slice(start, start + length).join('');
      if (!part.includes('«')) pieces.splice(start, length, `«${part}»`);
    }
    return { subject: listed.subject, template: pieces.join(''), count: MANY };
  });

t.test('the counter catches each kind of fault', async (t) => {
  const subjects = ['quadraticLoop', 'quadraticStartsWith', 'quadraticRegex', 'endlessRecursion'];
  const cases = subjects.map((subject) => ({ subject, template: '«a»', count: MANY }));
  const [loop, startsWith, regex, recursion] = judged(t, cases);
  t.strictSame([loop.steep, startsWith.steep, regex.steep], [['blocks'], ['natives'], ['regexes']]);
  t.match(recursion.failures[0], /RangeError/);
});

t.test('every template is valid with its parts once, so that it reaches all of its parser', async (t) => {
  const { results, stderr } = runOn(stage, 'outcomes.js', LISTED);
  t.equal(results.length, LISTED.length, 'every case is run', { stderr });
  const outcomes = results.map((result, index) => ({ ...LISTED[index], ...result }));
  const refused = outcomes.filter(({ status }) => status !== 200);
  t.strictSame(refused, []);
});

t.test('work grows in step with the listed parts', async (t) => {
  const cases = LISTED.flatMap((listed) => [DEEP, MANY].map((count) => ({ ...listed, count })));
  t.strictSame(judged(t, cases).filter(isFaulty), []);
});

t.test('work grows in step with random parts', async (t) => {
  const cases = fc.sample(randomParts, { numRuns: RUNS, seed: SEED, unbiased: true });
  t.strictSame(judged(t, cases).filter(isFaulty), []);
});

t.test('no part uses up a stack', async (t) => {
  const random = fc.sample(randomParts, { numRuns: Math.ceil(RUNS / 5), seed: SEED + 1, unbiased: true });
  const ofMapfiles = LISTED.filter(({ subject }) => subject === 'mapfile' || subject === 'expression');
  const cases = [...random, ...ofMapfiles].map((given) => ({ ...given, bytes: STACK_BYTES }));
  const { results, stderr } = runOn(stage, 'outcomes.js', cases);
  t.equal(results.length, cases.length, 'every case is run', { stderr });
  const outcomes = results.map((result, index) => ({ ...cases[index], ...result }));
  const failures = outcomes.filter(({ status }) => status >= 500);
  t.strictSame(failures, []);
});
