// Checks HTTP Basic logins: at once if they have passed before, and otherwise in their turn.
import ipaddr from 'ipaddr.js';
import { HashQueue } from './hash-queue.js';
import { fingerprint, isPassword } from './password.js';

/** Where a login comes from. */
export interface Caller {
  readonly address?: string;
  /** Aborted when the client leaves. */
  readonly signal?: AbortSignal;
}

/** One holder of IPv6 has a whole /64, so that counts as one address. */
function networkOf(address = ''): string {
  if (!ipaddr.isValid(address)) return '';
  const bytes = ipaddr.process(address).toByteArray();
  return bytes.slice(0, 8).join('.');
}

/** It outlives a reload of the access file, so that its users stay known and its queue stays the only one. */
export class PasswordChecker {
  private readonly queue = new HashQueue();
  /** The fingerprint of the login with which each user last passed. */
  private readonly passed = new Map<string, string>();

  /** `stored` is the user's password in the access file; undefined for a user who does not exist. */
  async isRight(name: string, given: string, stored: string | undefined, caller: Caller): Promise<boolean> {
    // With `stored` in it, a login is checked anew once the password is changed.
    const id = fingerprint(JSON.stringify([name, given, stored]));
    if (this.passed.get(name) === id) return true;
    const isRight = await this.queue.run({
      id,
      network: networkOf(caller.address),
      // The queue keeps names for a while, and a client chooses their length.
      name: fingerprint(name),
      signal: caller.signal,
      check: () => isPassword(given, stored),
    });
    if (isRight) this.passed.set(name, id);
    return isRight;
  }
}
