// The first loading of the maps, which takes minutes where large data has no mapfile. Requests wait for it here.
import { explain, limitExceeded, ServiceError, sourceFault, unavailable } from '../../shared/errors.js';
import { type Resolvers, withResolvers } from '../../shared/resolvers.js';
import type { Log } from '../runtime.js';
import type { Settings } from '../settings/settings.js';

/** After a failure, a request or a probe brings another try no more often than this. */
const RETRY_INTERVAL_MS = 5000;
/** Where the workers were slow to start, a missing file still gets this long to show. */
const LEAST_PATIENCE_MS = 1000;

/** An error about the map is sent without the site round it, for which there is no map yet. */
function aboutTheMap(error: ServiceError): ServiceError {
  return new ServiceError({ ...error.toJSON(), locator: 'map' });
}

const stopping = (): ServiceError => aboutTheMap(unavailable('The server is stopping.'));

export class Startup {
  private state: 'loading' | 'ready' | 'failed' | 'closed' = 'loading';
  private failure?: { readonly error: unknown; readonly at: number };
  private readonly waiting = new Set<Resolvers<void>>();
  /** Set once the registration no longer waits. */
  private onLateSuccess?: () => void;

  constructor(
    private readonly load: () => Promise<void>,
    private readonly settings: Settings,
    private readonly log: Log,
  ) {}

  get isReady(): boolean {
    return this.state === 'ready';
  }

  /**
   * Loads the maps and calls `onReady`. It throws what goes wrong before `deadline`, a time of `performance.now()` or
   * Infinity. At the deadline it returns, and the loading goes on.
   */
  async begin(deadline: number, onReady: () => void): Promise<void> {
    const outOfPatience = withResolvers<void>();
    const patienceMs = Math.max(deadline - performance.now(), LEAST_PATIENCE_MS);
    const timer = patienceMs === Infinity ? undefined : setTimeout(outOfPatience.resolve, patienceMs);
    await Promise.race([this.attempt(), outOfPatience.promise]);
    clearTimeout(timer);

    // The message of a ServiceError is for clients, and leaves out the cause.
    if (this.failure) throw new Error(explain(this.failure.error), { cause: this.failure.error });
    if (this.isReady) return onReady();
    this.onLateSuccess = onReady;
    this.log.info('the data is still being opened; requests wait for it');
  }

  /** What keeps the service from answering; undefined if nothing does. */
  obstacle(): string | undefined {
    if (this.isReady) return undefined;
    this.retryIfDue();
    return this.failure ? 'the data cannot be opened' : 'the data is being opened';
  }

  /** Resolves once there are maps, within `--timeout`. The wait is given up when `signal` aborts. */
  async wait(signal: AbortSignal): Promise<void> {
    const { timeout, maxQueue } = this.settings;
    if (this.isReady) return;
    if (this.state === 'closed') throw stopping();
    this.retryIfDue();
    if (this.failure) throw aboutTheMap(sourceFault(explain(this.failure.error)));
    if (this.waiting.size >= maxQueue) throw aboutTheMap(unavailable('The server is starting (limit: max-queue).'));

    const waiter = withResolvers<void>();
    const tooLate = limitExceeded('timeout', `The data was still being opened after ${timeout} seconds.`, 504);
    const timer = setTimeout(() => waiter.reject(aboutTheMap(tooLate)), timeout * 1000);
    signal.addEventListener('abort', () => waiter.reject(aboutTheMap(unavailable('The client went away.'))));
    this.waiting.add(waiter);
    try {
      await waiter.promise;
    } finally {
      clearTimeout(timer);
      this.waiting.delete(waiter);
    }
  }

  /** Refuses the requests that wait, which would keep the application from closing. */
  close(): void {
    if (this.isReady) return;
    this.state = 'closed';
    for (const waiter of this.waiting) waiter.reject(stopping());
  }

  private retryIfDue(): void {
    if (this.state !== 'failed' || !this.failure) return;
    if (performance.now() - this.failure.at < RETRY_INTERVAL_MS) return;
    this.state = 'loading';
    void this.attempt();
  }

  private attempt(): Promise<void> {
    return this.load().then(
      () => this.succeed(),
      (error) => this.fail(error),
    );
  }

  private succeed(): void {
    if (this.state === 'closed') return;
    this.state = 'ready';
    this.failure = undefined;
    for (const waiter of this.waiting) waiter.resolve();
    try {
      this.onLateSuccess?.();
    } catch (error) {
      this.log.error(`onReady failed: ${explain(error)}`);
    }
  }

  private fail(error: unknown): void {
    if (this.state === 'closed') return;
    const isNews = !this.failure || explain(this.failure.error) !== explain(error);
    this.state = 'failed';
    this.failure = { error, at: performance.now() };
    // An early failure is thrown by `begin` instead.
    if (this.onLateSuccess && isNews) this.log.error(`the data cannot be served: ${explain(error)}`);
    for (const waiter of this.waiting) waiter.reject(aboutTheMap(sourceFault(explain(error))));
  }
}
