#!/usr/bin/env node
// The `ogrserve` command. It runs `setup` itself, and makes sure of the native modules before any other command.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { run } from './program.js';

// Setup is plain JavaScript outside dist/, because a checkout runs it before anything is built.
const PACKAGE_ROOT = new URL('../../../', import.meta.url);
const HELP_OR_VERSION = ['help', '--help', '-h', '--version', '-V'];

function runSetup(args: readonly string[]): void {
  const script = fileURLToPath(new URL('scripts/setup/install.js', PACKAGE_ROOT));
  const { status } = spawnSync(process.execPath, [script, ...args], { stdio: 'inherit' });
  process.exitCode = status ?? 1;
}

async function unbuiltModules(): Promise<string[]> {
  // eslint-disable-next-line layout/direction -- the setup script is outside the compiled source
  const modules = await import(new URL('scripts/setup/modules.js', PACKAGE_ROOT).href);
  return modules.unbuiltModules(fileURLToPath(PACKAGE_ROOT));
}

async function runIfSetUp(words: readonly string[]): Promise<void> {
  const needsNoModules = !words.at(0) || words.some((word) => HELP_OR_VERSION.includes(word));
  const unbuilt = needsNoModules ? [] : await unbuiltModules();
  if (unbuilt.length === 0) return run(process.argv);
  console.error(
    `ogrserve: there is no binary of ${unbuilt.join(' or ')} for Node ${process.versions.node}. ` +
      'Run "ogrserve setup" once (in a checkout: "npm run setup").',
  );
  process.exitCode = 1;
}

const words = process.argv.slice(2);
const [command, ...args] = words;
if (command === 'setup') runSetup(args);
else await runIfSetUp(words);
