// Reads small answers of workers into memory.
import { limitExceeded } from '../../shared/errors.js';
import type { FeatureRecord, Summary } from '../../shared/query/query.js';
import type { Answer } from '../pool/task.js';

/** The most that a page, a preview or a text answer may be laid out from. */
const MAX_MEGABYTES = 32;

export interface WholeAnswer {
  readonly summary: Summary;
  readonly bytes: Buffer;
}

/** The rows of a query, in a list for each of its layers. */
export interface Records {
  readonly summary: Summary;
  readonly layers: FeatureRecord[][];
}

/** `weigh` is told how many bytes have come so far, and may throw. */
export async function wholeAnswer({ summary, body }: Answer, weigh?: (bytes: number) => void): Promise<WholeAnswer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of Buffer.isBuffer(body) ? [body] : body) {
    chunks.push(chunk);
    length += chunk.length;
    weigh?.(length);
    if (length > MAX_MEGABYTES * 1024 * 1024) {
      throw limitExceeded(
        `${MAX_MEGABYTES} MB`,
        'These features are too large to show; ask for fewer, or download them.',
      );
    }
  }
  return { summary, bytes: Buffer.concat(chunks) };
}

/** Reads the answer to a query whose output is `records`. */
export function recordsOf({ summary, bytes }: WholeAnswer): Records {
  return { summary, layers: JSON.parse(bytes.toString()) };
}
