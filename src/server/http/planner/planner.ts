// Has large requests planned in a process of their own, whose memory is bounded and which can be killed. They take
// turns, so that the bound is each one's. The process starts with the first of them, and ends when none has come lately.
import { clientLeft, limitExceeded, type ServiceError, toServiceError, unavailable } from '../../../shared/errors.js';
import { type Resolvers, withResolvers } from '../../../shared/resolvers.js';
import type { Runtime } from '../../runtime.js';
import { sizeOf } from '../light-planning.js';
import type { Assignment, Planned } from '../planned.js';
import type { RequestWork } from '../request-work.js';
import type { FromPlanner, Question } from './messages.js';
import { type PlannerExit, PlannerProcess } from './process.js';

/** A request that has waited this long for sources and workers gives up its turn. */
const WAITING_TURN_MS = 200;
/** No request within the limits keeps the process busy for nearly this long. */
const MAX_TURN_MS = 60_000;
const IDLE_MS = 120_000;

interface Request {
  readonly id: number;
  readonly assignment: Assignment;
  readonly work: RequestWork;
  readonly planned: Resolvers<Planned>;
  /** How long it has waited for replies during its turn. */
  waitedMs: number;
  isRetried: boolean;
}

const tooComplex = (): ServiceError => limitExceeded('max-body-size', 'The request is too complex to read.', 413);

function stopped(reason: string): ServiceError {
  return unavailable('The process that read this request stopped.', `the planner ended: ${reason}`);
}

function asPlainData({ name, message, visitor }: Assignment): Assignment {
  const { client, baseUrl, address } = visitor;
  return { name, message, visitor: { client, baseUrl, address } };
}

function smallestFirst(requests: Iterable<Request>): Request[] {
  return [...requests].sort((left, right) => sizeOf(left.assignment) - sizeOf(right.assignment));
}

export class Planner {
  private process?: PlannerProcess;
  private readonly waiting = new Set<Request>();
  /** The requests that the process has, by id. */
  private readonly begun = new Map<number, Request>();
  private turn?: Request;
  /** Ends a turn that is too long, or the process once it is idle. */
  private timer?: NodeJS.Timeout;
  private requestCount = 0;
  /** The process has finished a request. */
  private hasPlanned = false;

  constructor(private readonly runtime: Runtime) {}

  plan(assignment: Assignment, work: RequestWork): Promise<Planned> {
    const id = this.requestCount++;
    const request: Request = { id, assignment, work, planned: withResolvers(), waitedMs: 0, isRetried: false };
    this.waiting.add(request);
    this.passTurn();
    if (this.waiting.size > this.runtime.settings.maxQueue) {
      const [largest] = smallestFirst(this.waiting).reverse();
      this.refuse(largest, unavailable('The server is busy (limit: max-queue).'));
    }
    // One that has begun ends by itself, since all that it asks for is refused from then on.
    const forget = (error: Error): never => {
      this.waiting.delete(request);
      throw error;
    };
    return work.lifetime.waitFor(request.planned.promise).catch(forget);
  }

  close(): void {
    const stopping = unavailable('The server is stopping.');
    for (const request of [...this.waiting, ...this.begun.values()]) this.refuse(request, stopping);
    this.stopProcess();
  }

  private refuse(request: Request, error: Error): void {
    this.waiting.delete(request);
    request.planned.reject(error);
  }

  private stopProcess(): void {
    clearTimeout(this.timer);
    this.process?.stop(this.begun.size > 0);
    this.process = undefined;
    this.turn = undefined;
    this.hasPlanned = false;
    this.begun.clear();
  }

  /** If it is nobody's turn, the smallest request that waits has it. */
  private passTurn(): void {
    if (this.turn) return;
    clearTimeout(this.timer);
    const next = smallestFirst(this.waiting).at(0);
    if (!next) {
      if (this.begun.size === 0) this.timer = setTimeout(() => this.stopProcess(), IDLE_MS).unref();
      return;
    }
    this.waiting.delete(next);
    this.begun.set(next.id, next);
    this.turn = next;
    this.timer = setTimeout(() => this.restart(tooComplex()), MAX_TURN_MS).unref();
    this.process ??= new PlannerProcess(this.runtime, {
      message: (message) => this.onMessage(message),
      exit: (exit) => this.onExit(exit),
    });
    this.process.useMaps(next.work.maps);
    this.process.send({ kind: 'plan', id: next.id, assignment: asPlainData(next.assignment) });
  }

  private endTurn(request: Request | undefined): void {
    if (this.turn === request) this.turn = undefined;
    this.passTurn();
  }

  private onMessage(message: FromPlanner): void {
    if (message.kind === 'ask') {
      void this.reply(message.id, message.question);
      return;
    }
    const request = this.begun.get(message.id);
    this.begun.delete(message.id);
    this.hasPlanned = true;
    request?.planned.resolve(message.planned);
    this.endTurn(request);
  }

  private async reply(id: number, question: Question): Promise<void> {
    const { process, turn } = this;
    const askedAt = performance.now();
    const timer = turn && setTimeout(() => this.endTurn(turn), Math.max(0, WAITING_TURN_MS - turn.waitedMs)).unref();
    try {
      const value = await this.valueOf(question);
      process?.send({ kind: 'reply', id, value });
    } catch (error) {
      process?.send({ kind: 'reply', id, error: toServiceError(error).toJSON() });
    } finally {
      clearTimeout(timer);
      if (turn) turn.waitedMs += performance.now() - askedAt;
    }
  }

  private valueOf(question: Question): Promise<unknown> {
    const { sources, pool } = this.runtime;
    if (question.kind === 'source') return sources.obtain(question.use).current(question.patienceMs);
    if (question.kind === 'read') return this.workOf(question.request).read(question.query, question.origin);
    const { request, name, args } = question;
    // The arguments were checked against `Calls` where the planner made the call.
    const call = (request === undefined ? pool.call : this.workOf(request).call) as (
      ...all: unknown[]
    ) => Promise<unknown>;
    return call(name, ...args);
  }

  private workOf(id: number): RequestWork {
    const request = this.begun.get(id);
    if (!request) throw clientLeft();
    return request.work;
  }

  private onExit({ reason, isOutOfMemory }: PlannerExit): void {
    // What earlier requests have left in the caches may have filled the memory, and a new process has none of that.
    const isInDoubt = isOutOfMemory && this.hasPlanned;
    this.restart(isOutOfMemory ? tooComplex() : stopped(reason), isInDoubt);
  }

  /** The largest request that the process had is taken to be at fault, and gets `error`. Others get one more try. */
  private restart(error: ServiceError, isInDoubt = false): void {
    const lost = smallestFirst(this.begun.values());
    this.stopProcess();
    for (const request of lost) {
      const isLargest = request === lost.at(-1);
      if (isLargest && (request.isRetried || !isInDoubt)) this.refuse(request, error);
      else if (request.isRetried) this.refuse(request, stopped('it ended twice beside a larger request'));
      else this.waiting.add(Object.assign(request, { isRetried: true, waitedMs: 0 }));
    }
    this.passTurn();
  }
}
