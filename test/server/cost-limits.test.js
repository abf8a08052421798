// The largest bodies are answered or refused well within the planner's heap, and a small request that makes much work
// leaves the event loop. With COST_RUNS set, every template of the generator is tried at the largest size.
import t from 'tap';
import { runOn, writeStage } from '../support/cost/stage.js';
import { TEMPLATES } from '../support/cost/templates.js';
import { temporaryFolder } from '../support/server.js';

const LARGEST_BODY = 16 * 1024 * 1024;
/** The planner has 176 MB. */
const HEAP = ['--max-old-space-size=140', '--max-semi-space-size=4'];

if (process.env.COST_RUNS) t.setTimeout(0);
const stage = await writeStage(temporaryFolder(t));

/** One of each kind, with what its refusal must say. */
const HEAVIEST = [
  ['fes', '«<a>bc<a>de</a></a>»', /more than the 805000 nodes .*max-filter-terms/],
  ['fes', '«<Or>»', /more than 50000 terms/],
  ['fes', '<a« a§=""»/>', /more than 55000 attributes/],
  ['fes', '<PropertyIsNull><Literal>«\r»</Literal></PropertyIsNull>', /more than 1000000 characters/],
  ['gml', '<LineString><coordinates>«1,1 »</coordinates></LineString>', /max-vertices/],
  ['body', "label='«''»'", /more than 1000000 characters/],
  ['body', `«${'NOT '.repeat(90)}open OR »open`, /max-filter-terms/],
  ['body', 'S_INTERSECTS(msGeometry, MULTILINESTRING(«(),»()))', /max-vertices/],
  ['body', '{"a":[«{},»0]}', /more than the 1205000 values/],
  ['body', '{"filter":{"a":«[»«]»}}', /max-nesting/],
  ['body', '{"filter":"open","sortby":[«[],»0]}', /at most 30000 values/],
  ['getFeature', 'SORTBY=«code,»', /at most 10000 entries/],
  ['getFeature', 'OUTPUTFORMAT=«a+»', /is not offered/],
];

function outcomesOf(t, cases, options) {
  const { results, stderr } = runOn(stage, 'outcomes.js', cases, options);
  t.equal(results.length, cases.length, 'every case ends', { last: cases[results.length], stderr });
  return results;
}

t.test('the heaviest bodies are refused by a limit that is named', async (t) => {
  const cases = HEAVIEST.map(([subject, template]) => ({ subject, template, bytes: LARGEST_BODY }));
  for (const [index, { message }] of outcomesOf(t, cases, { nodeOptions: HEAP }).entries()) {
    const [, template, expected] = HEAVIEST[index];
    t.match(message, expected, JSON.stringify(template.slice(0, 60)));
  }
});

if (process.env.COST_RUNS) {
  // These are never as long as a body, or do not come from a client.
  const others = ['accept', 'conversion', 'mapfile', 'expression'];
  const posted = Object.entries(TEMPLATES).filter(([subject]) => !others.includes(subject));
  for (const [subject, templates] of posted) {
    t.test(`the largest bodies for ${subject} fit into the heap`, async (t) => {
      const cases = templates.map((template) => ({ subject, template, bytes: LARGEST_BODY }));
      const failures = outcomesOf(t, cases, { nodeOptions: HEAP }).filter(({ status }) => status >= 500);
      t.strictSame(failures, []);
    });
  }
}

t.test('a small request that makes much work goes past the limits of the event loop', async (t) => {
  const cases = [
    { subject: 'getFeature', template: 'TIME=«2020,»2021', bytes: 4900 },
    { subject: 'body', template: "'«aaaaaaaaaaaaaaaaaaaa»' IN («'b',»'b')", bytes: 16_000 },
    { subject: 'body', template: `«(»label = '${'a'.repeat(15_000)}'«) BETWEEN open AND open»`, bytes: 120 },
  ];
  for (const { message } of outcomesOf(t, cases, { place: 'event loop' })) t.match(message, /more than 1000 terms/);
});
