// Hands waiting work to workers, and takes work from them, by the rules of `schedule.ts` and `parking.ts`.
import { admitted, holderToEvict, type Holdings, isStranded, slowLayersOf } from './parking.js';
import type { Queue } from './queue.js';
import { hasRoomForLongWork, nextTask, type Scene, taskToEvict } from './schedule.js';
import type { Slot } from './slot.js';
import type { Task } from './task.js';

/** While work waits or is parked, the pool looks this often whether other work has become slow. */
const REVIEW_INTERVAL_MS = 200;

export class Turns {
  private reviewTimer?: NodeJS.Timeout;

  /** `connectionShare` is how many connections one worker may have to one database. */
  constructor(
    private readonly slots: ReadonlySet<Slot>,
    private readonly queue: Queue,
    private readonly workers: number,
    private readonly connectionShare: number,
  ) {}

  /** Gives each idle worker its own work that can go on, or else the task whose turn it is. */
  dispatch(): void {
    const slots = [...this.slots];
    for (const slot of slots) {
      if (slot.isIdle) slot.resumeWoken();
    }
    // New work holds up what its worker has parked, so those with the least come first.
    slots.sort((first, second) => first.parked.length - second.parked.length);
    for (const slot of slots) {
      const task = slot.isIdle && this.queue.tasks.length > 0 ? nextTask(this.sceneFor(slot)) : undefined;
      if (!task) continue;
      this.queue.remove(task);
      slot.start(task);
    }
    const needsReview = this.queue.tasks.length > 0 || this.hasParked();
    if (needsReview) this.reviewTimer ??= setTimeout(() => this.review(), REVIEW_INTERVAL_MS).unref();
  }

  /** Whether a running task may do long work now. */
  claim(task: Task): boolean {
    const scene = this.scene();
    const others = scene.running.filter((other) => other !== task);
    // A task that was deferred is long already, and was only started once there was room.
    const isGranted = task.standing === 'long' || hasRoomForLongWork({ ...scene, running: others });
    if (isGranted) task.becomeLong();
    return isGranted;
  }

  /** Stops a task on whichever worker has it. */
  interrupt(task: Task): void {
    for (const slot of this.slots) slot.interrupt(task);
  }

  private hasParked(): boolean {
    return [...this.slots].some(({ parked }) => parked.length > 0);
  }

  private scene(): Scene<Task> {
    const running: Task[] = [];
    for (const { task, parked } of this.slots) {
      if (task) running.push(task);
      for (const attempt of parked) {
        if (attempt.task?.standing === 'long') running.push(attempt.task);
      }
    }
    return { workers: this.workers, running, waiting: this.queue.tasks, now: performance.now() };
  }

  /** The scene, with only the waiting work for which this worker has connections. */
  private sceneFor(slot: Slot): Scene<Task> {
    const scene = this.scene();
    // With nothing parked, a worker has all of its connections to give.
    const isScarce = slot.parked.length > 0 || (this.connectionShare === 1 && this.hasParked());
    return isScarce ? { ...scene, waiting: admitted(this.holdingsOf(slot), scene.waiting) } : scene;
  }

  private holdingsOf({ parked }: Slot): Holdings<Task> {
    const now = performance.now();
    const allParked = [...this.slots].flatMap((slot) => slot.parked);
    return { share: this.connectionShare, parked, slowLayers: slowLayersOf(allParked, this.queue.tasks, now), now };
  }

  private review(): void {
    this.reviewTimer = undefined;
    for (const slot of this.slots) this.moveStranded(slot);
    this.dispatch();
    const task = this.holderOfLastWorker() ?? this.holderOfLastConnection();
    if (!task) return;
    this.interrupt(task);
    task.giveWay();
    this.queue.addInTurn(task);
  }

  /** Starts again elsewhere what is parked on a worker that other work has taken up. */
  private moveStranded(slot: Slot): void {
    const running = slot.task;
    if (!running) return;
    for (const task of slot.parkedTasks.toReversed()) {
      if (!isStranded(task.firstStartedAt, running, performance.now())) continue;
      slot.interrupt(task);
      this.queue.addFirst(task);
    }
  }

  private holderOfLastWorker(): Task | undefined {
    const isFull = [...this.slots].every((slot) => slot.task);
    return isFull ? taskToEvict(this.scene()) : undefined;
  }

  private holderOfLastConnection(): Task | undefined {
    // A worker that is busy would not hear of it.
    const idle = [...this.slots].filter((slot) => slot.isIdle);
    return idle.map((slot) => holderToEvict(this.holdingsOf(slot), this.queue.tasks)).find((task) => task);
  }
}
