// Sets up the native modules of an installed package. This is its preinstall script, that of
// scripts/setup-first, and `ogrserve setup`.
// npm runs every preinstall script before any install script, and gdal-async's does nothing once it has a binary.
// That is what keeps a failed download from turning into an hour of compiling all of GDAL.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { describeNativeModules, setUpNativeModules } from './native.js';
import { command, say } from './run.js';

const root = join(import.meta.dirname, '../..');

await command(async () => {
  const { values } = parseArgs({ options: { 'system-gdal': { type: 'boolean' }, help: { type: 'boolean' } } });
  if (values.help) {
    console.log('Usage: ogrserve setup [--system-gdal]\n\nDownloads or builds GDAL and SQLite.');
    return;
  }
  // npm can run a checkout's own preinstall script before it has fetched any dependency.
  const isCheckout = existsSync(join(root, 'tsconfig.json'));
  if (isCheckout && !existsSync(join(root, 'node_modules/gdal-async'))) return;
  await setUpNativeModules(root, { systemGdal: values['system-gdal'] });
  say(`ready, with ${await describeNativeModules(root)}`);
});
