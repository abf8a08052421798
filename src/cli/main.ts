#!/usr/bin/env node
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { run } from './program.js';

// Setup is plain JavaScript outside dist/, because a checkout runs it before anything is built.
const root = new URL('../../../', import.meta.url);
const [command, ...rest] = process.argv.slice(2);

async function unbuiltModules(): Promise<string[]> {
  // eslint-disable-next-line layout/direction -- the setup script is outside the compiled source
  const modules = await import(new URL('scripts/setup/modules.js', root).href);
  return modules.unbuiltModules(fileURLToPath(root));
}

if (command === 'setup') {
  const script = fileURLToPath(new URL('scripts/setup/install.js', root));
  process.exitCode = spawnSync(process.execPath, [script, ...rest], { stdio: 'inherit' }).status ?? 1;
} else {
  const onlyAsks = !command || [command, ...rest].some((word) => /^(help|--help|-h|--version|-V)$/.test(word));
  const unbuilt = onlyAsks ? [] : await unbuiltModules();
  if (unbuilt.length === 0) {
    await run(process.argv);
  } else {
    console.error(
      `ogrserve: there is no binary of ${unbuilt.join(' or ')} for Node ${process.versions.node}. ` +
        'Run "ogrserve setup" once (in a checkout: "npm run setup").',
    );
    process.exitCode = 1;
  }
}
