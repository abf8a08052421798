#!/usr/bin/env node
// The `ogrserve` command. It runs `setup` itself, and leaves every other command to the program.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { run } from './program.js';

// Setup is plain JavaScript outside dist/, because a checkout runs it before anything is built.
const PACKAGE_ROOT = new URL('../../../', import.meta.url);

function runSetup(args: readonly string[]): void {
  const script = fileURLToPath(new URL('scripts/setup/install.js', PACKAGE_ROOT));
  const { status } = spawnSync(process.execPath, [script, ...args], { stdio: 'inherit' });
  process.exitCode = status ?? 1;
}

const [command, ...args] = process.argv.slice(2);
if (command === 'setup') runSetup(args);
else await run(process.argv);
