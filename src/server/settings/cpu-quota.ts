// How many cores this process may keep busy. Node 20 counts the machine's, whatever a container's quota is.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

/** A mounted tree of control groups that can hold a CPU quota. */
interface Hierarchy {
  readonly version: 1 | 2;
  readonly mountPoint: string;
  /** The group that the mount point shows. In a container it is often the container's own. */
  readonly mountedGroup: string;
}

/** A file that cannot be read sets no quota. */
function read(path: string): string {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return '';
  }
}

/** mountinfo writes a space as `\040`. */
function unescaped(path: string): string {
  return path.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)));
}

function namesCpu(list: string): boolean {
  return list.split(',').includes('cpu');
}

function hierarchiesIn(mountinfo: string): Hierarchy[] {
  return mountinfo.split('\n').flatMap((line): Hierarchy[] => {
    const [mount, fileSystem = ''] = line.split(' - ');
    const [, , , mountedGroup = '', mountPoint = ''] = mount.split(' ').map(unescaped);
    const [type, , options = ''] = fileSystem.split(' ');
    if (type === 'cgroup2') return [{ version: 2, mountPoint, mountedGroup }];
    return type === 'cgroup' && namesCpu(options) ? [{ version: 1, mountPoint, mountedGroup }] : [];
  });
}

/** The process's group, from lines of `ID:CONTROLLERS:PATH`. Version 2 names no controllers. */
function ownGroup(memberships: string, version: 1 | 2): string {
  for (const line of memberships.split('\n')) {
    const [, controllers, ...path] = line.split(':');
    const isMatch = version === 2 ? controllers === '' : namesCpu(controllers ?? '');
    if (isMatch) return path.join(':');
  }
  return '/';
}

/** The folders of a group and of all those above it that the mount shows, since each may set a quota. */
function foldersOf(group: string, { mountPoint, mountedGroup }: Hierarchy): string[] {
  const steps = group.split('/').filter(Boolean);
  const mountedSteps = mountedGroup.split('/').filter(Boolean);
  const isBelowMount = mountedSteps.every((step, i) => step === steps[i]) && !steps.includes('..');
  const below = isBelowMount ? steps.slice(mountedSteps.length) : [];
  return [mountPoint, ...below.map((_, i) => join(mountPoint, ...below.slice(0, i + 1)))];
}

function quotaIn(folder: string, version: 1 | 2): number {
  const files = version === 2 ? ['cpu.max'] : ['cpu.cfs_quota_us', 'cpu.cfs_period_us'];
  const [quota, period] = files.flatMap((name) => read(join(folder, name)).split(' ')).map(Number);
  // No quota is `max` in version 2, and -1 in version 1.
  return quota > 0 && period > 0 ? quota / period : Infinity;
}

/** The cores' worth of time that control groups allow, such as 0.5; Infinity if they set no quota. */
export function cpuQuota(root = '/'): number {
  const memberships = read(join(root, 'proc/self/cgroup'));
  const quotas = hierarchiesIn(read(join(root, 'proc/self/mountinfo'))).flatMap((hierarchy) => {
    const folders = foldersOf(ownGroup(memberships, hierarchy.version), hierarchy);
    return folders.map((folder) => quotaIn(join(root, folder), hierarchy.version));
  });
  return Math.min(...quotas);
}

/** One for each core that may be used, and one that is kept for small requests. */
export function defaultWorkers(cores: number = availableParallelism(), quota: number = cpuQuota()): number {
  return Math.ceil(Math.min(cores, quota)) + 1;
}
