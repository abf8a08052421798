// The work that waits for a worker, and the bounds on how much of it may.
import { taskToRefuse } from './schedule.js';
import type { Task } from './task.js';

/** The calls that may wait. A map with thousands of layers makes one for each when it is loaded. */
const MAX_WAITING_CALLS = 10_000;

function layerOf({ lanes }: Task): string | undefined {
  return lanes.at(0)?.layer;
}

export class Queue {
  /** In the order of their turns. */
  readonly tasks: Task[] = [];

  constructor(private readonly maxQueries: number) {}

  add(task: Task): void {
    this.tasks.push(task);
  }

  /** Adds work that has lost its worker through no fault of its own. */
  addFirst(task: Task): void {
    this.tasks.unshift(task);
  }

  /** Adds long or slow work. Its layers take turns, so that a hundred downloads of one do not hold up one of another. */
  addInTurn(task: Task): void {
    const others = this.tasks.filter(({ standing }) => standing !== 'quick');
    const round = others.filter((other) => layerOf(other) === layerOf(task)).length;
    const seen = new Map<string | undefined, number>();
    const firstOfLaterRound = others.find((other) => {
      const itsRound = seen.get(layerOf(other)) ?? 0;
      seen.set(layerOf(other), itsRound + 1);
      return itsRound > round;
    });
    const index = firstOfLaterRound ? this.tasks.indexOf(firstOfLaterRound) : this.tasks.length;
    this.tasks.splice(index, 0, task);
  }

  remove(task: Task): void {
    const index = this.tasks.indexOf(task);
    if (index >= 0) this.tasks.splice(index, 1);
  }

  /** The task to refuse, if too many of this kind wait. Queries and calls have a bound each. */
  surplus(kind: Task['kind']): Task | undefined {
    const limit = kind === 'query' ? this.maxQueries : MAX_WAITING_CALLS;
    if (this.tasks.length <= limit) return undefined;
    const ofKind = this.tasks.filter((task) => task.kind === kind);
    return ofKind.length > limit ? taskToRefuse(ofKind) : undefined;
  }
}
