// Decides whose turn it is. Work may take every worker while nothing else wants one. Once all of them are at slow
// work and something else waits, the work that began last gives way, and starts again when it leaves a worker free.
import type { Lane } from './lanes.js';

/** Work that has run this long, and has not said that it is long, is slow. */
export const SLOW_MS = 1000;
/** Work that waits for the very layer that is slow is likely slow itself, so it waits this many times as long. */
const SUSPECT_PATIENCE = 5;
/** Work that has given way keeps its next worker this long. The term doubles each time, so that it ends one day. */
const FIRST_TERM_MS = 5000;

/** How closely waiting work is tied to work that is slow. */
const UNRELATED = 0;
const SAME_SOURCE = 1;
const SAME_LAYER = 2;

export interface Contender {
  /** `long` work has said that it is, as a download does. `slow` work has had to give way. */
  readonly standing: 'quick' | 'long' | 'slow';
  readonly timesEvicted: number;
  /** When its worker took it, or last went on with it. */
  readonly startedAt: number;
  /** It runs at least this long before it gives way. */
  readonly graceMs: number;
  /** None of its answer has left, so it can start again. */
  readonly canRestart: boolean;
  readonly lanes: readonly Lane[];
}

/** The pool at one moment. */
export interface Scene<Task extends Contender> {
  readonly workers: number;
  /** Long work counts here also while it is parked, since it keeps its claim. */
  readonly running: readonly Task[];
  /** In the order of their turns. */
  readonly waiting: readonly Task[];
  readonly now: number;
}

function isSlow(task: Contender, now: number): boolean {
  return task.standing !== 'quick' || now - task.startedAt >= SLOW_MS;
}

/** For how long work that has given way is safe from having to do so again. */
export function termOf({ timesEvicted }: Pick<Contender, 'timesEvicted'>): number {
  return timesEvicted === 0 ? 0 : FIRST_TERM_MS * 2 ** (timesEvicted - 1);
}

/** Whether running work is safe from having to give way. */
function keepsWorker(task: Contender, now: number): boolean {
  if (task.standing !== 'slow') return task.standing === 'long';
  return now - task.startedAt < termOf(task);
}

/** Work that keeps its worker never has the last one. */
export function hasRoomForLongWork({ workers, running, now }: Scene<Contender>): boolean {
  return running.filter((task) => keepsWorker(task, now)).length < workers - 1;
}

function hasRoomForSlowWork({ workers, running, now }: Scene<Contender>): boolean {
  return running.filter((task) => isSlow(task, now)).length < workers - 1;
}

/** Gives the function that tells how closely a task is tied to the slow work of this scene. */
function suspicionIn({ running, waiting, now }: Scene<Contender>): (task: Contender) => number {
  const slowNow = running.filter((task) => task.standing !== 'long' && isSlow(task, now));
  const slowBefore = waiting.filter((task) => task.standing === 'slow');
  const slowLanes = [...slowNow, ...slowBefore].flatMap((task) => task.lanes);
  if (slowLanes.length === 0) return () => UNRELATED;

  const layers = new Set(slowLanes.map(({ layer }) => layer));
  const sources = new Set(slowLanes.map(({ source }) => source));
  return ({ lanes }) => {
    if (lanes.some(({ layer }) => layers.has(layer))) return SAME_LAYER;
    return lanes.some(({ source }) => sources.has(source)) ? SAME_SOURCE : UNRELATED;
  };
}

/** The task that a free worker takes. The last worker that is not at slow work goes to the least suspect. */
export function nextTask<Task extends Contender>(scene: Scene<Task>): Task | undefined {
  if (hasRoomForSlowWork(scene)) return scene.waiting.at(0);

  const mayStart = { quick: true, long: hasRoomForLongWork(scene), slow: false };
  const suspicionOf = suspicionIn(scene);
  let best: Task | undefined;
  let leastSuspicion = Infinity;
  for (const task of scene.waiting) {
    if (!mayStart[task.standing]) continue;
    const suspicion = suspicionOf(task);
    if (suspicion === UNRELATED) return task;
    if (suspicion >= leastSuspicion) continue;
    best = task;
    leastSuspicion = suspicion;
  }
  return best;
}

/** The running task that must give way now, if there is one. Every worker must have a task. */
export function taskToEvict<Task extends Contender>(scene: Scene<Task>): Task | undefined {
  const { running, now } = scene;
  if (!running.every((task) => isSlow(task, now))) return undefined;
  const next = nextTask(scene);
  if (!next) return undefined;

  const candidates = running.filter((task) => task.canRestart && !keepsWorker(task, now));
  // The youngest has the least to lose.
  const youngest = candidates.sort((left, right) => right.startedAt - left.startedAt).at(0);
  if (!youngest) return undefined;
  const patience = suspicionIn(scene)(next) === SAME_LAYER ? SUSPECT_PATIENCE : 1;
  return now - youngest.startedAt >= youngest.graceMs * patience ? youngest : undefined;
}

/** The tasks that have the most common value of `keyOf`. Of values that are equally common, the latest wins. */
function largestGroup<Task>(tasks: readonly Task[], keyOf: (task: Task) => string | undefined): readonly Task[] {
  const groups = new Map<string | undefined, Task[]>();
  let largest: readonly Task[] = [];
  for (const task of tasks) {
    const group = groups.get(keyOf(task)) ?? [];
    groups.set(keyOf(task), group);
    group.push(task);
    if (group.length >= largest.length) largest = group;
  }
  return largest;
}

/** Whom a full queue refuses: the latest to come for the layer, of the source, that takes the most of it. */
export function taskToRefuse<Task extends Contender>(waiting: readonly Task[]): Task | undefined {
  const ofSource = largestGroup(waiting, ({ lanes }) => lanes.at(0)?.source);
  return largestGroup(ofSource, ({ lanes }) => lanes.at(0)?.layer).at(-1);
}
