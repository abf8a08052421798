// Runs one acceptance suite, and fails unless exactly its known failures fail.
//   RUNNER SUITE [the runner's own flags]
import { spawnSync } from 'node:child_process';
import { KNOWN_FAILURES } from './known-failures.js';
import { objectionsTo } from './objections.js';

const [runner, suite, ...flags] = process.argv.slice(2);
const known = KNOWN_FAILURES[suite] ?? {};

const { stdout, error } = spawnSync(runner, [suite, ...flags], {
  encoding: 'utf8',
  stdio: ['ignore', 'pipe', 'inherit'],
});
if (error) throw error;
process.stdout.write(stdout);
for (const [name, reason] of Object.entries(known)) console.log(`known failure ${name}: ${reason}`);

const objections = objectionsTo(stdout, Object.keys(known));
for (const objection of objections) console.error(`${suite}: ${objection}`);
process.exitCode = objections.length > 0 ? 1 : 0;
