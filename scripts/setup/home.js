// Lets setup run as a user who has no home, or one that cannot be written.
import { accessSync, constants, mkdtempSync, rmSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';

/** Empty for a user with no HOME and no entry in passwd. */
function home() {
  try {
    return homedir();
  } catch {
    return '';
  }
}

function isWritable(folder) {
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** npm, node-gyp and prebuild-install keep their downloads in the home. They get a private folder for this run. */
export function standInForHome() {
  if (isWritable(home())) return;
  const folder = mkdtempSync(join(tmpdir(), 'ogrserve-setup-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  // A home that can only be read stays, since its .npmrc may name a proxy.
  if (home() === '') process.env.HOME = folder;
  process.env.npm_config_cache ??= join(folder, 'npm');
  process.env.npm_config_devdir ??= join(folder, 'node-gyp');
}

export function userCacheFolder() {
  return process.env.XDG_CACHE_HOME || join(home(), '.cache');
}
