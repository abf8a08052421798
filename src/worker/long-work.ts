// Work that turns out to be long asks the pool before it goes on, because the pool keeps one worker for small requests.
import { type Resolvers, withResolvers } from '../shared/resolvers.js';
import { report } from './channel.js';

/** Unwinds work whose claim was refused. The pool runs it again when there is room. */
export class Deferral extends Error {}

/** The pool's answer to the claim of the current work, if it has made one. */
let verdict: Resolvers<boolean> | undefined;

/** Returns once the current work may take long, and throws a `Deferral` if it may not. */
export async function claimLongWork(): Promise<void> {
  if (!verdict) {
    verdict = withResolvers();
    report({ kind: 'claim' });
  }
  const isGranted = await verdict.promise;
  if (!isGranted) throw new Deferral();
}

export function receiveVerdict(isGranted: boolean): void {
  verdict?.resolve(isGranted);
}

/** A verdict holds for one piece of work only. */
export function forgetClaim(): void {
  verdict = undefined;
}
