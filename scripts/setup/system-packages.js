// Obtains the compiler and the system's GDAL, or says exactly how to.
import { hasProgram, run, say, SetupError } from './run.js';

/** Each manager's install command, and its packages for each program that a build needs. */
const MANAGERS = {
  'apt-get': {
    install: 'sudo apt-get update && sudo apt-get install --no-install-recommends',
    packages: { 'gdal-config': 'libgdal-dev', 'c++': 'g++', make: 'make', python3: 'python3' },
  },
  dnf: {
    install: 'sudo dnf install',
    packages: { 'gdal-config': 'gdal-devel', 'c++': 'gcc-c++', make: 'make', python3: 'python3' },
  },
  zypper: {
    install: 'sudo zypper install',
    packages: { 'gdal-config': 'gdal-devel', 'c++': 'gcc-c++', make: 'make', python3: 'python3' },
  },
  pacman: {
    install: 'sudo pacman -S',
    packages: { 'gdal-config': 'gdal', 'c++': 'gcc', make: 'make', python3: 'python' },
  },
  apk: {
    install: 'sudo apk add',
    packages: { 'gdal-config': 'gdal-dev', 'c++': 'g++', make: 'make', python3: 'python3' },
  },
  brew: {
    install: 'brew install',
    packages: { 'gdal-config': 'gdal', 'c++': 'gcc', make: 'make', python3: 'python' },
  },
};

export const COMPILER = ['c++', 'make', 'python3'];

/** Makes sure of the programs: root on Debian or Ubuntu gets them installed, anyone else the command that does it. */
export async function requirePrograms(programs) {
  const missing = programs.filter((program) => !hasProgram(program));
  if (missing.length === 0) return;

  const manager = Object.keys(MANAGERS).find(hasProgram);
  const lack = `the build needs ${missing.join(', ')}`;
  if (!manager) throw new SetupError(`${lack} on the PATH. Install them and try again, or use the Docker image.`);

  const packages = missing.map((program) => MANAGERS[manager].packages[program]);
  if (manager !== 'apt-get' || process.getuid() !== 0) {
    throw new SetupError(
      `${lack}. Run this, then try again:\n\n  ${MANAGERS[manager].install} ${packages.join(' ')}\n`,
    );
  }
  say(`${lack}: installing ${packages.join(', ')} with apt-get`);
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  const waitForLock = ['-o', 'DPkg::Lock::Timeout=600'];
  await run('apt-get', ['update', '-qq'], { env });
  await run('apt-get', [...waitForLock, 'install', '-y', '-qq', '--no-install-recommends', ...packages], { env });
}
