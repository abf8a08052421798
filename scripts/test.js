// Runs the tests, and reports how much of the TypeScript source they reach, in the server and in its workers.
//   FILE or FOLDER ...  only these tests, with no coverage unless --coverage is given too
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');
const given = process.argv.slice(2);
const tapArguments = given.filter((argument) => argument !== '--coverage');
const wantsCoverage = given.length === 0 || given.includes('--coverage');

/** Runs a command of an installed package, and gives its exit code. */
function run(command, args, variables = {}) {
  const program = join(root, 'node_modules/.bin', command);
  const { status } = spawnSync(program, args, { cwd: root, env: { ...process.env, ...variables }, stdio: 'inherit' });
  return status ?? 1;
}

function runWithCoverage() {
  const folder = mkdtempSync(join(tmpdir(), 'ogrserve-coverage-'));
  try {
    // Every process that a test starts inherits this variable, and leaves its counts in that folder.
    const testStatus = run('tap', tapArguments, { NODE_V8_COVERAGE: folder });
    const reportStatus = run('c8', ['report', '--temp-directory', folder]);
    return testStatus || reportStatus;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

process.exitCode = wantsCoverage ? runWithCoverage() : run('tap', tapArguments);
