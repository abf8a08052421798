import t from 'tap';
import { cpuQuota, defaultWorkers } from '../../../dist/src/server/settings/cpu-quota.js';
import { sourceBench } from '../../support/read-source.js';

const { folderOf } = sourceBench(t);

const mountV2 = (group = '/', point = '/sys/fs/cgroup') =>
  `30 25 0:26 ${group} ${point} rw shared:4 - cgroup2 cgroup2 rw\n`;
const mountV1 = (controllers, group = '/') =>
  `37 36 0:33 ${group} /sys/fs/cgroup/${controllers} rw - cgroup cgroup rw,${controllers}\n`;

function quotaOf(memberships, mounts, groups) {
  const files = Object.entries(groups).map(([path, content]) => [`sys/fs/cgroup/${path}`, `${content}\n`]);
  return cpuQuota(
    folderOf({ 'proc/self/cgroup': memberships, 'proc/self/mountinfo': mounts, ...Object.fromEntries(files) }),
  );
}

t.test('version 2', async (t) => {
  t.equal(quotaOf('0::/\n', mountV2(), { 'cpu.max': '150000 100000' }), 1.5);
  t.equal(quotaOf('0::/\n', mountV2(), { 'cpu.max': 'max 100000' }), Infinity);
  const nested = { 'pods/cpu.max': '800000 100000', 'pods/a:b/cpu.max': '25000 50000', 'pods/a:b/c/cpu.max': 'max 1' };
  t.equal(quotaOf('0::/pods/a:b/c\n', mountV2(), { ...nested, 'pods/other/cpu.max': '1 100000' }), 0.5);
  t.equal(quotaOf('0::/\n', mountV2('/', '/sys/fs/cgroup/a\\040b'), { 'a b/cpu.max': '3 1' }), 3);
});

t.test('version 1, where a container sees its own group at the mount point', async (t) => {
  const memberships = '5:cpuset:/other\n4:cpu,cpuacct:/docker/abc/inner\n0::/\n';
  const mounts = mountV1('cpuset') + mountV1('cpu,cpuacct', '/docker/abc') + mountV2('/', '/sys/fs/cgroup/unified');
  const group = (path, quota) => ({
    [`cpu,cpuacct/${path}cpu.cfs_quota_us`]: quota,
    [`cpu,cpuacct/${path}cpu.cfs_period_us`]: 100_000,
  });
  t.equal(quotaOf(memberships, mounts, { ...group('', 250_000), ...group('inner/', -1) }), 2.5);
  t.equal(quotaOf(memberships, mounts, { ...group('', 250_000), ...group('inner/', 100_000) }), 1);
  t.equal(quotaOf(memberships, mounts, group('', -1)), Infinity);
});

t.test('what cannot be read sets no quota', async (t) => {
  t.equal(cpuQuota(folderOf()), Infinity);
  for (const content of ['', 'rubbish', '5', '5 0']) {
    t.equal(quotaOf('0::/\n', mountV2(), { 'cpu.max': content }), Infinity, content);
  }
});

t.test('there is a worker for each core that may be used, and one more', async (t) => {
  const workers = [0.01, 1, 1.5, 4, 100, Infinity].map((quota) => defaultWorkers(64, quota));
  t.strictSame(workers, [2, 2, 3, 5, 65, 65]);
});
