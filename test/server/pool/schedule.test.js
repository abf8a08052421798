import fc from 'fast-check';
import t from 'tap';
import { lane } from '../../../dist/src/server/pool/lanes.js';
import { Queue } from '../../../dist/src/server/pool/queue.js';
import { hasRoomForLongWork, nextTask, taskToEvict } from '../../../dist/src/server/pool/schedule.js';

const TICK_MS = 100;

function taskOn(source, layer, parts = {}) {
  const usual = { kind: 'query', standing: 'quick', timesEvicted: 0, startedAt: 0, graceMs: 1000, canRestart: true };
  return { ...usual, lanes: [lane(source, layer)], ...parts };
}

/**
 * Plays the pool on a clock of its own, until `until` holds. Each task `arrivesAt` and `takesMs`, and one that `claims`
 * is a download. A task that ends gets its `endedAt`.
 */
function play(workers, tasks, until) {
  const queue = new Queue(Infinity);
  let running = [];
  for (let now = 0; !until(now); now += TICK_MS) {
    const scene = () => ({ workers, running, waiting: queue.tasks, now });
    for (const task of running) task.endedAt = now - task.startedAt >= task.takesMs ? now : undefined;
    running = running.filter(({ endedAt }) => endedAt === undefined);
    for (const task of tasks) if (task.arrivesAt === now) queue.add(task);

    const evicted = running.length === workers ? taskToEvict(scene()) : undefined;
    if (evicted) {
      running = running.filter((task) => task !== evicted);
      queue.addInTurn(Object.assign(evicted, { standing: 'slow', timesEvicted: evicted.timesEvicted + 1 }));
    }
    for (let task = nextTask(scene()); task && running.length < workers; task = nextTask(scene())) {
      queue.remove(task);
      const isDeferred = task.claims && task.standing !== 'long' && !hasRoomForLongWork(scene());
      Object.assign(task, { startedAt: now, standing: task.claims ? 'long' : task.standing });
      if (isDeferred) queue.addInTurn(task);
      else running.push(task);
    }
  }
}

const arrival = fc.integer({ min: 0, max: 300 }).map((tick) => tick * TICK_MS);
const workerCount = fc.integer({ min: 2, max: 5 });
const troubles = (takesMs) =>
  fc.array(fc.record({ layer: fc.nat(20), arrivesAt: arrival, takesMs, claims: fc.boolean() }), { maxLength: 60 });
const onBadSource = ({ layer, ...parts }) => taskOn('bad', `layer${layer}`, parts);

t.test('however much work hangs on one source, a request for another is answered within seconds', async (t) => {
  const property = fc.property(workerCount, troubles(fc.constant(Infinity)), arrival, (workers, bad, arrivesAt) => {
    const good = taskOn('good', 'towns', { arrivesAt, takesMs: TICK_MS });
    play(workers, [...bad.map(onBadSource), good], (now) => now > arrivesAt + 1500);
    return good.endedAt !== undefined;
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 12, numRuns: 300 }));
});

t.test('work that is only slow ends, though downloads and small requests never stop coming', async (t) => {
  const HOUR_MS = 3_600_000;
  const slowness = fc.integer({ min: 1000, max: 30_000 });
  const property = fc.property(workerCount, troubles(slowness), (workers, troubled) => {
    const slow = troubled.slice(0, 8).map(onBadSource);
    const stream = Array.from({ length: 600 }, (_, second) => [
      taskOn('good', 'towns', { arrivesAt: second * 2000, takesMs: TICK_MS }),
      taskOn('good', 'roads', { arrivesAt: second * 2000, takesMs: 2000, claims: true }),
    ]).flat();
    const haveEnded = () => slow.every(({ endedAt }) => endedAt !== undefined);
    play(workers, [...slow, ...stream], (now) => haveEnded() || now > HOUR_MS);
    return slow.every(({ endedAt }) => endedAt < stream.at(-1).arrivesAt);
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 12, numRuns: 25 }));
});

t.test('slow work keeps every worker while nothing waits', async (t) => {
  const slow = [1, 2, 3].map(() => taskOn('database', 'view', { arrivesAt: 0, takesMs: 60_000 }));
  play(3, slow, (now) => now > 60_000);
  t.strictSame(
    slow.map(({ endedAt }) => endedAt),
    [60_000, 60_000, 60_000],
  );
});

t.test('the youngest gives way, unless it is a download or has begun to answer', async (t) => {
  const old = taskOn('a', 'one', { startedAt: 0 });
  const young = taskOn('a', 'two', { startedAt: 500 });
  const scene = (running, now) => ({ workers: 2, running, waiting: [taskOn('b', 'three')], now });
  t.equal(taskToEvict(scene([old, young], 1400)), undefined);
  t.equal(taskToEvict(scene([old, young], 1500)), young);
  t.equal(taskToEvict(scene([old, { ...young, canRestart: false }], 1500)), old);
  t.equal(taskToEvict(scene([old, { ...young, standing: 'long' }], 1500)), old);
});

t.test('a request for the slow layer itself waits longer, but not for ever', async (t) => {
  const hanging = [1, 2].map(() => taskOn('file', 'big', { arrivesAt: 0, takesMs: Infinity }));
  const cheap = taskOn('file', 'big', { arrivesAt: 0, takesMs: TICK_MS });
  play(2, [...hanging, cheap], (now) => now > 10_000);
  t.equal(cheap.endedAt, 5100);
});

t.test('downloads of different layers take turns', async (t) => {
  const download = (layer, arrivesAt) => taskOn('file', layer, { arrivesAt, takesMs: 1000, claims: true });
  const other = download('roads', 500);
  play(2, [...Array.from({ length: 50 }, () => download('towns', 0)), other], (now) => now > 10_000);
  t.equal(other.endedAt, 3000);
});

t.test('a full queue refuses the layer that fills it, and calls do not fill it for queries', async (t) => {
  const queue = new Queue(3);
  const flood = [1, 2, 3].map(() => taskOn('file', 'big'));
  const calls = [1, 2, 3, 4].map((number) => taskOn('database', `table${number}`, { kind: 'call' }));
  for (const task of [...calls, ...flood]) queue.add(task);
  t.equal(queue.surplus('query'), undefined);
  queue.add(taskOn('file', 'small'));
  t.equal(queue.surplus('query'), flood[2]);
  t.equal(queue.surplus('call'), undefined);
});
