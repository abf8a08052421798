// Runs a query, and frees all that it held however it ends.
import { mkdirSync } from 'node:fs';
import { ServiceError } from '../../shared/errors.js';
import type { QueryWork } from '../../shared/pool/messages.js';
import { removeFolder } from '../../shared/scratch.js';
import { report } from '../channel.js';
import { markSpent } from '../condition.js';
import { DriverFault } from '../encoders/ogr/faults.js';
import type { CleanUp, RunContext } from '../selection/run-context.js';
import { Deferral, type Turn } from '../turn.js';
import { answer } from './answer.js';

function progressReporter(): RunContext['advance'] {
  let rowsDone = 0;
  return (rows, total) => {
    rowsDone += rows;
    report({ kind: 'progress', share: rowsDone / total });
  };
}

/** After a failed write or an unforeseen error, native code may crash later, in somebody else's request. */
function mayHaveDoneHarm(error: unknown, signal: AbortSignal): boolean {
  const isForeseen = error instanceof ServiceError || error instanceof Deferral || signal.aborted;
  return error instanceof DriverFault || !isForeseen;
}

export async function runQuery(work: QueryWork, turn: Turn): Promise<void> {
  const { channel, signal } = turn;
  const cleanUps: CleanUp[] = [];
  let hasScratchFolder = false;
  const context: RunContext = {
    signal,
    caller: turn,
    textOrder: work.textOrder,
    claimLongWork: () => turn.claimLongWork(),
    advance: work.reportsProgress ? progressReporter() : undefined,
    defer(cleanUp) {
      cleanUps.push(cleanUp);
    },
    scratchFolder() {
      if (!hasScratchFolder) mkdirSync(work.scratchFolder, { recursive: true, mode: 0o700 });
      hasScratchFolder = true;
      return work.scratchFolder;
    },
  };

  try {
    await answer(work, channel, context);
  } catch (error) {
    if (mayHaveDoneHarm(error, signal)) markSpent();
    throw error;
  } finally {
    await runLastFirst(cleanUps);
    if (hasScratchFolder) removeFolder(work.scratchFolder);
  }
}

async function runLastFirst(cleanUps: readonly CleanUp[]): Promise<void> {
  for (const cleanUp of cleanUps.toReversed()) {
    try {
      await cleanUp();
    } catch {
      // What could not be freed goes with the process.
      markSpent();
    }
  }
}
