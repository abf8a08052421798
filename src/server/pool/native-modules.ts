// Asks whether the workers' native modules load, so that the operator is told what to run, not shown a loader's stack.
import { fileURLToPath } from 'node:url';

// Setup is plain JavaScript outside dist/, because a checkout runs it before anything is built.
const PACKAGE_ROOT = new URL('../../../../', import.meta.url);

/** Loads one in a process of its own, and throws an error that says what to run if it fails there. */
export async function requireNativeModule(name: 'gdal' | 'sqlite'): Promise<void> {
  // eslint-disable-next-line layout/direction -- the setup script is outside the compiled source
  const { loadingFault } = await import(new URL('scripts/setup/modules.js', PACKAGE_ROOT).href);
  const fault: string | undefined = await loadingFault(fileURLToPath(PACKAGE_ROOT), name);
  if (fault !== undefined) throw new Error(fault);
}
