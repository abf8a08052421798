// Compiles src/ and routes/ into dist/, one file for one, then the site. `npm run typecheck` checks the types.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join, sep } from 'node:path';
import { build } from 'esbuild';

const root = join(import.meta.dirname, '..');
const browserCode = join('src', 'server', 'web', 'client') + sep;

function filesIn(base) {
  return ['src', 'routes']
    .filter((folder) => existsSync(join(base, folder)))
    .flatMap((folder) => readdirSync(join(base, folder), { recursive: true }).map((name) => join(folder, name)));
}

const entryPoints = filesIn(root).filter(
  (path) => path.endsWith('.ts') && !path.endsWith('.d.ts') && !path.startsWith(browserCode),
);

// dist/ is never emptied, since a server that runs from it may start a worker at any time. Only files whose source is
// gone are removed.
const sources = new Set(entryPoints);
for (const path of filesIn(join(root, 'dist'))) {
  const source = path.replace(/\.(js|js\.map|d\.ts)$/, '.ts');
  if (source !== path && !sources.has(source)) rmSync(join(root, 'dist', path));
}

await build({
  absWorkingDir: root,
  entryPoints,
  outbase: '.',
  outdir: 'dist',
  platform: 'node',
  format: 'esm',
  target: 'node20',
  // For coverage, and for stack traces under --enable-source-maps.
  sourcemap: true,
  sourcesContent: false,
});

const { bin } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
chmodSync(join(root, bin.ogrserve), 0o755);

const siteBuild = join(root, 'scripts', 'build-site.js');
if (existsSync(siteBuild)) execFileSync(process.execPath, [siteBuild], { cwd: root, stdio: 'inherit' });
