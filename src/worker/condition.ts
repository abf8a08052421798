// What a worker tells the pool of itself after each piece of work, so that the pool can replace it in time.

const MEMORY_INTERVAL_MS = 100;

let isSpent = false;
let memory = 0;
let measuredAt = -Infinity;

/** Has this worker replaced once its current work has ended. */
export function markSpent(): void {
  isSpent = true;
}

export function condition(): { isSpent: boolean; memory: number } {
  // Asking the system costs a tenth of a small request, so a recent answer will do.
  const now = performance.now();
  if (now - measuredAt > MEMORY_INTERVAL_MS) {
    memory = process.memoryUsage.rss();
    measuredAt = now;
  }
  return { isSpent, memory };
}
