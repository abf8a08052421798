// Ends a soak that takes too long or is interrupted: it says what it was waiting for, and leaves nothing behind.
import { childrenOf } from '../../test/support/processes.js';

function descendantsOf(pid) {
  return childrenOf(pid).flatMap((child) => [child, ...descendantsOf(child)]);
}

/** With SIGKILL, since a process that hangs or is stopped heeds no other signal. */
function killDescendants() {
  for (const pid of descendantsOf(process.pid)) {
    try {
      process.kill(pid, 'SIGKILL');
    } catch {
      // It has ended meanwhile.
    }
  }
}

export class Deadline {
  #waits = new Set();
  #cleanUp;
  #isOver = false;

  /** `cleanUp` runs once the processes are killed. */
  constructor(seconds, cleanUp) {
    this.#cleanUp = cleanUp;
    setTimeout(() => this.#giveUp(`passed its deadline of ${seconds} s`), seconds * 1000).unref();
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => this.#giveUp(`got ${signal}`));
  }

  /** Gives what the promise gives. `what` is named if the deadline passes first. */
  async waitFor(what, promise) {
    const wait = { what, since: Date.now() };
    this.#waits.add(wait);
    const [outcome] = await Promise.allSettled([promise]);
    this.#waits.delete(wait);
    // What comes of killing the server is no finding, so the soak goes no further.
    if (this.#isOver) await new Promise(() => {});
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  }

  async #giveUp(reason) {
    this.#isOver = true;
    console.error(`the soak ${reason} while it waited for:`);
    for (const { what, since } of this.#waits) {
      console.error(`  ${what} (${Math.round((Date.now() - since) / 1000)} s)`);
    }
    killDescendants();
    try {
      await this.#cleanUp();
    } finally {
      process.exit(1);
    }
  }
}
