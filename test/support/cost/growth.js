// A script: for each case on its input, prints how the counted work grows when the input does.
import { readFileSync, writeSync } from 'node:fs';
import { countWork } from './counter.js';
import { expand } from './template.js';

// Only code that is loaded once counting has begun is counted by block.
const { subjectsOn } = await import('./subjects.js');
const subjects = subjectsOn(process.argv[2]);

const FACTOR = 4;
/** Sorting and numbers with more digits cost a little more than in step. */
const TOLERANCE = 1.4;
/** An input that takes another way, such as to an error, may cost this much more whatever its size. */
const SLACK = 5000;

/** `small` is measured first, so that it and not `large` pays for anything that is done once. */
async function judge({ subject, template, count }) {
  const run = (repetitions) => {
    const text = expand(template, repetitions);
    return countWork(() => subjects[subject](text));
  };
  const small = await run(count);
  const steepKinds = ({ work }, factor) =>
    Object.keys(work).filter((kind) => work[kind] > small.work[kind] * factor * TOLERANCE + SLACK);
  const large = await run(count * FACTOR);
  // Work may grow faster for a while, if a limit soon stops that: a text that a filter repeats is such a case.
  const larger = steepKinds(large, FACTOR).length > 0 ? await run(count * FACTOR ** 2) : undefined;
  const steep = larger ? steepKinds(larger, FACTOR ** 2) : [];
  const failed = [small, large, larger].filter((measured) => measured?.result.status >= 500);
  return { steep, failures: failed.map(({ result }) => result.message), small: small.work, large: large.work };
}

await countWork(() => subjects.getFeature(''));
for (const given of JSON.parse(readFileSync(0, 'utf8'))) writeSync(1, `${JSON.stringify(await judge(given))}\n`);
