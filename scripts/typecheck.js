// Checks the server's types, which also writes its .d.ts files, and then the browser's.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const projects = ['tsconfig.json', 'src/server/web/client/tsconfig.json'].map((path) =>
  join(import.meta.dirname, '..', path),
);

for (const project of projects.filter(existsSync)) {
  const { status } = spawnSync(process.execPath, [tsc, '--project', project], { stdio: 'inherit' });
  if (status !== 0) process.exitCode = 1;
}
