import { Failure } from './failure.js';

/** A longer delay would make a timer fire at once. */
const MAX_DELAY = 2 ** 31 - 1;

/**
 * Runs `work` for at most `seconds`, where 0 is no limit. The signal that `work` gets is aborted on any failure and
 * never after a success, so it can be left in charge of sockets.
 */
export async function within<Result>(
  seconds: number,
  outer: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  outer?.throwIfAborted();
  const controller = new AbortController();
  const { signal } = controller;
  const aborted = new Promise<never>((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
  const passOn = (): void => controller.abort(outer?.reason);
  const expire = (): void => controller.abort(new Failure(`timeout expired after ${seconds} s`, 'address'));
  const timer = seconds > 0 ? setTimeout(expire, Math.min(1000 * seconds, MAX_DELAY)) : undefined;
  outer?.addEventListener('abort', passOn);
  try {
    return await Promise.race([aborted, work(signal)]);
  } catch (error) {
    controller.abort(error);
    throw error;
  } finally {
    clearTimeout(timer);
    outer?.removeEventListener('abort', passOn);
  }
}
