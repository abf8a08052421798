// Feeds imports to ESLint as the project configures it, as if they stood in files of the source.
import { readdirSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { ESLint } from 'eslint';
import t from 'tap';

const ROOT = join(import.meta.dirname, '../..');
const eslint = new ESLint({ cwd: ROOT });

/** What the rules of the layout say about this code in this file. */
async function objectionsTo(code, file) {
  const [{ messages }] = await eslint.lintText(code, { filePath: join(ROOT, file) });
  const unparsed = messages.find((message) => message.fatal);
  if (unparsed) throw new Error(unparsed.message);
  return messages.filter(({ ruleId }) => ruleId?.startsWith('layout/')).map(({ message }) => message);
}

const specifierOf = (importer, imported) => `./${relative(dirname(importer), imported).replace(/\.ts$/, '.js')}`;
const objectionsToImport = (importer, imported) =>
  objectionsTo(`import '${specifierOf(importer, imported)}';`, importer);

async function refuses(t, importer, imported, reason) {
  const objections = await objectionsToImport(importer, imported);
  t.match(objections.join('\n'), reason, `${importer} may not import ${imported}`);
}

/** A made-up file in each folder that holds source, under these roots. */
function fileInEveryFolder(...roots) {
  const files = roots.flatMap((root) =>
    readdirSync(join(ROOT, root), { recursive: true }).map((path) => join(root, path)),
  );
  const folders = new Set(files.filter((path) => path.endsWith('.ts')).map(dirname));
  return [...folders].map((folder) => `${folder}/new.ts`);
}

t.test('no folder can import across the line between the processes', async (t) => {
  for (const file of fileInEveryFolder('src/server', 'src/cli', 'routes')) {
    await refuses(t, file, 'src/worker/gdal.ts', /must not import worker code|Give this file a place/);
  }
  for (const file of fileInEveryFolder('src/worker')) {
    await refuses(t, file, 'src/server/settings/settings.ts', /must not import server code|Give this file a place/);
  }
  for (const file of fileInEveryFolder('src/shared')) {
    await refuses(t, file, 'src/server/settings/settings.ts', /shared code must not import server code/);
    await refuses(t, file, 'src/worker/gdal.ts', /shared code must not import worker code/);
  }
  await refuses(t, 'src/index.ts', 'src/worker/gdal.ts', /server code must not import worker code/);
  await refuses(t, 'src/server/runtime.ts', 'src/worker/gdal.ts', /server code must not import worker code/);
  await refuses(t, 'src/worker/main.ts', 'src/server/runtime.ts', /worker code must not import server code/);
  await refuses(t, 'src/server/web/client/new.ts', 'src/shared/errors.ts', /browser code must not import shared/);
});

t.test('inside each side, imports go one way', async (t) => {
  const lowerAndUpper = [
    ['src/shared/new.ts', 'src/shared/query/other.ts'],
    ['src/shared/query/new.ts', 'src/shared/pool/other.ts'],
    ['src/server/mapfile/new.ts', 'src/server/catalog/other.ts'],
    ['src/server/catalog/new.ts', 'src/server/protocols/core/other.ts'],
    ['src/server/protocols/core/new.ts', 'src/server/protocols/wfs/other.ts'],
    ['src/server/protocols/ogcapi/new.ts', 'src/server/web/other.ts'],
    ['src/server/web/new.ts', 'routes/other.ts'],
    ['routes/new.ts', 'src/server/http/other.ts'],
    ['src/server/http/new.ts', 'src/cli/other.ts'],
    ['src/worker/geometry/new.ts', 'src/worker/sources/other.ts'],
    ['src/worker/packaging/new.ts', 'src/worker/sources/files/other.ts'],
    ['src/worker/sources/geopackage/new.ts', 'src/worker/sources/files/other.ts'],
    ['src/worker/sources/postgis/new.ts', 'src/worker/selection/other.ts'],
    ['src/worker/selection/new.ts', 'src/worker/encoders/other.ts'],
    ['src/worker/encoders/ogr/new.ts', 'src/worker/calls/other.ts'],
  ];
  for (const [lower, upper] of lowerAndUpper) {
    await refuses(t, lower, upper, /Imports go one way/);
    t.strictSame(await objectionsToImport(upper, lower), [], `${upper} may import ${lower}`);
  }
  await refuses(t, 'src/server/protocols/wms/new.ts', 'src/server/protocols/wfs/other.ts', /Imports go one way/);
});

t.test('both processes may import what is shared', async (t) => {
  for (const importer of ['src/server/filter/new.ts', 'src/worker/geometry/new.ts']) {
    t.strictSame(await objectionsToImport(importer, 'src/shared/query/query.ts'), []);
  }
});

t.test('every way of importing is checked', async (t) => {
  const ways = [
    "import type { Channel } from '../../worker/channel.js';",
    "export * from '../../worker/channel.js';",
    "export { report } from '../../worker/channel.js';",
    "await import('../../worker/channel.js');",
    "export type Module = typeof import('../../worker/channel.js');",
    "import channel = require('../../worker/channel.js');",
    "createRequire(import.meta.url)('../../worker/channel.js');",
    "import '../../shared/../worker/channel.js';",
    `import '${join(ROOT, 'src/worker/channel.js')}';`,
  ];
  for (const code of ways) {
    const objections = await objectionsTo(code, 'src/server/filter/new.ts');
    t.ok(objections.includes('The server code must not import worker code.'), code);
  }
  t.match(await objectionsTo('await import(name);', 'src/server/filter/new.ts'), [/plain text/]);
  t.match(await objectionsTo("import { createRequire } from 'node:module';", 'src/cli/new.ts'), [/node:module/]);
});

t.test('only workers load native packages', async (t) => {
  for (const name of ['gdal-async', 'better-sqlite3', 'better-sqlite3/lib/database.js']) {
    const code = `import '${name}';`;
    t.match(await objectionsTo(code, 'src/server/catalog/new.ts'), [/Only workers may load/]);
    t.match(await objectionsTo(code, 'src/shared/new.ts'), [/Only workers may load/]);
    t.strictSame(await objectionsTo(code, 'src/worker/geometry/new.ts'), []);
  }
});

t.test('a file that the layout does not list can neither import nor be imported', async (t) => {
  for (const file of ['src/new/a.ts', 'src/new.ts', 'src/server/new/a.js', 'src/worker/sources/new/a.ts']) {
    t.match(await objectionsTo('', file), [/Give this file a place/], file);
  }
  await refuses(t, 'src/cli/new.ts', 'src/new/a.ts', /outside the layout/);
  await refuses(t, 'src/cli/new.ts', 'test/support/server.js', /outside the layout/);
});

t.test('a cycle inside one folder is refused', async (t) => {
  await refuses(t, 'src/worker/selection/cursor.ts', 'src/worker/selection/select.ts', /closes a cycle/);
});
