// Gives the slow password checks their turns. One runs at a time, since scrypt shares Node's four threads with gzip,
// files and WebCrypto. The queue knows nothing of which names exist, so its order and its refusals tell nothing of that.
import { ServiceError } from '../../shared/errors.js';

export interface QueueLimits {
  readonly maxWaiting: number;
  readonly maxWaitSeconds: number;
}

/** A check that a client waits for. */
export interface Ticket {
  /** Equal for equal logins, which then share one check. */
  readonly id: string;
  readonly network: string;
  readonly name: string;
  /** Aborted when the client leaves. */
  readonly signal?: AbortSignal;
  readonly check: () => Promise<boolean>;
}

/** How many checks a network or a name has asked for since the queue was last idle. */
interface Tally {
  count: number;
}

interface Job {
  readonly id: string;
  readonly check: Ticket['check'];
  readonly ofNetwork: Tally;
  readonly ofName: Tally;
  readonly deadline: NodeJS.Timeout;
  readonly clients: Set<{ resolve(isRight: boolean): void; reject(error: unknown): void }>;
}

const DEFAULT_LIMITS: QueueLimits = { maxWaiting: 1000, maxWaitSeconds: 10 };
/** In a flood that never pauses, the counts start again once there are this many. */
const MAX_TALLIES = 20_000;

function tooBusy(message: string): ServiceError {
  return new ServiceError({ status: 429, code: 'LimitExceeded', message });
}

function clientLeft(): ServiceError {
  return new ServiceError({ status: 499, code: 'ClientClosedRequest', message: 'The client left before its login.' });
}

function countIn(tallies: Map<string, Tally>, key: string): Tally {
  if (tallies.size >= MAX_TALLIES) tallies.clear();
  const tally = tallies.get(key) ?? { count: 0 };
  tallies.set(key, tally);
  tally.count++;
  return tally;
}

/** Whether `newer` goes before `older`. Among equals it does, or a burst would hold up all who come after it. */
function goesFirst(newer: Job, older: Job): boolean {
  if (newer.ofNetwork.count !== older.ofNetwork.count) return newer.ofNetwork.count < older.ofNetwork.count;
  return newer.ofName.count <= older.ofName.count;
}

export class HashQueue {
  /** By id, oldest first. */
  private readonly waiting = new Map<string, Job>();
  private running?: Job;
  private readonly networks = new Map<string, Tally>();
  private readonly names = new Map<string, Tally>();

  constructor(private readonly limits = DEFAULT_LIMITS) {}

  /** The result of the ticket's check. Rejects with a 429 if its turn does not come. */
  run(ticket: Ticket): Promise<boolean> {
    const { id, signal } = ticket;
    if (signal?.aborted) return Promise.reject(clientLeft());
    const job = this.running?.id === id ? this.running : (this.waiting.get(id) ?? this.add(ticket));
    return new Promise((resolve, reject) => {
      const client = { resolve, reject };
      job.clients.add(client);
      signal?.addEventListener('abort', () => {
        job.clients.delete(client);
        if (job.clients.size === 0) this.remove(job);
        reject(clientLeft());
      });
      this.refuseOverflow();
      if (!this.running) void this.work();
    });
  }

  private add({ id, network, name, check }: Ticket): Job {
    const { maxWaitSeconds } = this.limits;
    const message = `Too many logins are being checked; try again (limit: ${maxWaitSeconds} seconds of waiting).`;
    const job: Job = {
      id,
      check,
      ofNetwork: countIn(this.networks, network),
      ofName: countIn(this.names, name),
      deadline: setTimeout(() => this.refuse(job, message), maxWaitSeconds * 1000),
      clients: new Set(),
    };
    this.waiting.set(id, job);
    return job;
  }

  private remove(job: Job): void {
    clearTimeout(job.deadline);
    if (this.waiting.get(job.id) === job) this.waiting.delete(job.id);
  }

  private refuse(job: Job, message: string): void {
    this.remove(job);
    // A user who tries again must not fall behind for a turn that never came.
    job.ofName.count--;
    for (const client of job.clients) client.reject(tooBusy(message));
  }

  /** The job whose turn would come last makes room, so a flood pushes out only its own. */
  private refuseOverflow(): void {
    const { maxWaiting } = this.limits;
    if (this.waiting.size <= maxWaiting) return;
    const last = [...this.waiting.values()].reduce((older, newer) => (goesFirst(newer, older) ? older : newer));
    this.refuse(last, `Too many logins are being checked; try again (limit: ${maxWaiting} waiting logins).`);
  }

  private async work(): Promise<void> {
    while (this.waiting.size > 0) {
      const job = [...this.waiting.values()].reduce((older, newer) => (goesFirst(newer, older) ? newer : older));
      this.remove(job);
      this.running = job;
      try {
        const isRight = await job.check();
        for (const client of job.clients) client.resolve(isRight);
      } catch (error) {
        for (const client of job.clients) client.reject(error);
      }
    }
    this.running = undefined;
    this.networks.clear();
    this.names.clear();
  }
}
