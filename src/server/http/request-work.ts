// What the workers do for one request. It all stops when the request's lifetime ends.
import { ServiceError } from '../../shared/errors.js';
import type { Call } from '../../shared/pool/calls.js';
import type { Query } from '../../shared/query/query.js';
import { lane } from '../pool/lanes.js';
import type { PackedQuery } from '../pool/pool.js';
import type { Answer } from '../pool/task.js';
import type { Runtime } from '../runtime.js';
import { type WholeAnswer, wholeAnswer } from './answers.js';
import type { QueryOrigin } from './backend.js';
import type { Lifetime } from './lifetime.js';

/** To the pool all uploads are one layer, so that together they cannot take every worker. */
const UPLOAD_CALL = { lane: lane('uploads'), graceMs: 2000, timeLimit: undefined };

export class RequestWork {
  /** The maps as they were when the work began. */
  readonly maps: Runtime['maps'];

  constructor(
    private readonly runtime: Runtime,
    readonly lifetime: Lifetime,
  ) {
    this.maps = runtime.maps;
  }

  readonly call: Call = (name, ...args) => this.lifetime.own(this.runtime.pool.startCall(name, args, UPLOAD_CALL));

  async run(query: Query | PackedQuery, { tempFolder, sources }: QueryOrigin): Promise<Answer> {
    const { runtime } = this;
    try {
      return await this.lifetime.own(runtime.pool.run(query, tempFolder));
    } catch (error) {
      if (error instanceof ServiceError && error.code === 'SourceUnreadable') {
        for (const use of sources) runtime.sources.obtain(use).doubt();
      }
      throw error;
    }
  }

  /** Runs a query for its whole answer. `weigh` is told how much has come so far, and may throw. */
  async read(query: Query | PackedQuery, origin: QueryOrigin, weigh?: (bytes: number) => void): Promise<WholeAnswer> {
    return wholeAnswer(await this.run(query, origin), weigh);
  }
}
