// Compiles src/ and routes/ into dist/, one file for one. Types are checked by `npm run typecheck`.
import { readdirSync } from 'node:fs';
import { join, sep } from 'node:path';
import { build } from 'esbuild';

const root = join(import.meta.dirname, '..');
const browserCode = join('src', 'web', 'client') + sep;

const entryPoints = ['src', 'routes']
  .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)))
  .filter((path) => path.endsWith('.ts') && !path.endsWith('.d.ts') && !path.startsWith(browserCode));

await build({
  absWorkingDir: root,
  entryPoints,
  outbase: '.',
  outdir: 'dist',
  platform: 'node',
  format: 'esm',
  target: 'node20',
});
