// Holds what an acceptance suite printed against the list of its known failures.

const FAILURE = /^FAIL (\S+?):? /gm;
const TALLY = /^(\d+) passed, (\d+) failed$/m;

/** Why the run is not good enough, a line for each reason; none if it is. */
export function objectionsTo(output, knownNames) {
  const tally = TALLY.exec(output);
  if (!tally) return ['the suite did not run to its end'];
  const [, passedCount, failedCount] = tally.map(Number);
  const failedNames = [...output.matchAll(FAILURE)].map(([, name]) => name);
  if (passedCount === 0) return ['no case passed'];
  if (failedCount !== failedNames.length) return [`${failedCount} cases failed, but ${failedNames.length} were named`];

  const broken = failedNames.filter((name) => !knownNames.includes(name));
  const mended = knownNames.filter((name) => !failedNames.includes(name));
  return [
    ...broken.map((name) => `${name} fails`),
    ...mended.map((name) => `${name} no longer fails, so take it off the list of known failures`),
  ];
}
