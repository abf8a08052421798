// The rules for work that waits for a database. It holds no worker, but it holds one of its worker's connections, and
// it can go on only on that worker.
import type { Lane } from './lanes.js';
import { type Contender, SLOW_MS, termOf } from './schedule.js';

/** An attempt that a worker has parked. */
export interface Parked<Task extends Contender> {
  /** Absent if it was cancelled, and has yet to let go of its connections. */
  readonly task?: Task;
  readonly lanes: readonly Lane[];
  /** When its worker took it. */
  readonly since: number;
}

/** One worker's connections at one moment. */
export interface Holdings<Task extends Contender> {
  /** How many it may have to one database. */
  readonly share: number;
  readonly parked: readonly Parked<Task>[];
  /** The layers that are known to keep their database busy. */
  readonly slowLayers: ReadonlySet<string>;
  readonly now: number;
}

/** `parked` is that of every worker. */
export function slowLayersOf(
  parked: readonly Parked<Contender>[],
  waiting: readonly Contender[],
  now: number,
): Set<string> {
  const slowNow = parked.filter(({ since }) => now - since >= SLOW_MS);
  const slowBefore = waiting.filter(({ standing }) => standing === 'slow');
  return new Set([...slowNow, ...slowBefore].flatMap(({ lanes }) => lanes.map(({ layer }) => layer)));
}

function uses({ lanes }: Pick<Contender, 'lanes'>, database: string | undefined): boolean {
  return database !== undefined && lanes.some((lane) => lane.database === database);
}

function holdersOf<Task extends Contender>({ parked }: Holdings<Task>, { database }: Lane): Parked<Task>[] {
  return parked.filter((attempt) => uses(attempt, database));
}

/** The task's lane for which the worker has the fewest connections left, and how many those are. */
function scarcest(holdings: Holdings<Contender>, task: Contender): { lane?: Lane; left: number } {
  let found: { lane?: Lane; left: number } = { left: Infinity };
  for (const lane of task.lanes) {
    if (lane.database === undefined) continue;
    const left = holdings.share - holdersOf(holdings, lane).length;
    if (left < found.left) found = { lane, left };
  }
  return found;
}

function isLikelyQuick({ slowLayers }: Holdings<Contender>, { standing, lanes }: Contender): boolean {
  return standing === 'quick' && !lanes.some(({ layer }) => slowLayers.has(layer));
}

/** The waiting tasks for which the worker has connections. Its last one goes first to a layer that is not slow. */
export function admitted<Task extends Contender>(holdings: Holdings<Task>, waiting: readonly Task[]): Task[] {
  const likelyQuick = waiting.filter((task) => isLikelyQuick(holdings, task));
  return waiting.filter((task) => {
    const { lane, left } = scarcest(holdings, task);
    if (left !== 1) return left > 1;
    const keepsFromSlow = holdings.slowLayers.size > 0 && task.standing !== 'long' && !isLikelyQuick(holdings, task);
    return !keepsFromSlow || !likelyQuick.some((other) => uses(other, lane?.database));
  });
}

/** The parked task that must give up its connection, because slow ones have them all and another layer waits. */
export function holderToEvict<Task extends Contender>(
  holdings: Holdings<Task>,
  waiting: readonly Task[],
): Task | undefined {
  const { now } = holdings;
  for (const task of waiting) {
    const { lane, left } = scarcest(holdings, task);
    if (!lane || left > 0 || !isLikelyQuick(holdings, task)) continue;
    const holders = holdersOf(holdings, lane);
    const mayFreeSoon = holders.some((holder) => !holder.task || now - holder.since < SLOW_MS);
    if (mayFreeSoon) continue;
    const candidates = holders.filter(
      ({ task: its, since }) => its && its.standing !== 'long' && now - since >= termOf(its),
    );
    // The youngest has the least to lose.
    const youngest = candidates.sort((first, second) => second.since - first.since).at(0);
    if (youngest) return youngest.task;
  }
  return undefined;
}

/**
 * Whether a parked task should start again elsewhere, because its worker is taken up by `running`. It waits for about
 * as long as starting again would cost it. That grows with each move, so it ends one day.
 */
export function isStranded(firstStartedAt: number, running: Contender, now: number): boolean {
  const invested = running.startedAt - firstStartedAt;
  const patience = running.standing === 'long' ? invested : Math.max(invested, SLOW_MS);
  return now - running.startedAt >= patience;
}
