// Plans a request on the event loop, which every client shares. So it gets far tighter limits than the settings give,
// and one that goes past them is planned again by the planner's process.
import { ServiceError } from '../../shared/errors.js';
import type { Runtime } from '../runtime.js';
import type { Settings } from '../settings/settings.js';
import type { Backend } from './backend.js';
import { type Assignment, carryOut, type Planned } from './planned.js';
import type { RequestWork } from './request-work.js';

const MAX_REQUEST_BYTES = 16 * 1024;
const MAX_FILTER_TERMS = 1000;
const MAX_VERTICES = 4000;
/** Rows are laid out far faster than a request is parsed. */
const ROW_BYTES_PER_REQUEST_BYTE = 8;

const EVENT_LOOP = 'event loop';
const LOWERED_LIMITS = [EVENT_LOOP, 'max-filter-terms', 'max-vertices'];

function weigh(bytes: number): void {
  if (bytes <= MAX_REQUEST_BYTES) return;
  throw new ServiceError({ status: 400, code: 'LimitExceeded', message: 'The request is large.', limit: EVENT_LOOP });
}

/** The limit that a request went past, if any. */
function limitOf({ answer }: Planned): string | undefined {
  if ('query' in answer) return undefined;
  return 'failure' in answer ? answer.failure.limit : answer.limit;
}

export function sizeOf({ message }: Assignment): number {
  const { url, headers, body, upload } = message;
  const parts = [url, headers.accept, body, ...(upload?.fields.values() ?? [])];
  return parts.reduce((sum, part) => sum + (part?.length ?? 0), 0);
}

export class LightPlanning {
  private readonly settings: Settings;

  constructor(private readonly runtime: Runtime) {
    const { settings } = runtime;
    this.settings = {
      ...settings,
      maxFilterTerms: Math.min(settings.maxFilterTerms, MAX_FILTER_TERMS),
      maxVertices: Math.min(settings.maxVertices, MAX_VERTICES),
    };
  }

  backend(work: RequestWork): Backend {
    const { gdal, catalog } = this.runtime;
    return {
      settings: this.settings,
      maps: work.maps,
      builtInFormats: gdal.formats,
      catalog,
      call: work.call,
      read: (query, origin) => work.read(query, origin, (bytes) => weigh(bytes / ROW_BYTES_PER_REQUEST_BYTE)),
      weigh,
    };
  }

  /** Undefined for a request that is too large. An upload always is, since its files decide how much work it makes. */
  async plan(assignment: Assignment, work: RequestWork): Promise<Planned | undefined> {
    if (assignment.message.upload || sizeOf(assignment) > MAX_REQUEST_BYTES) return undefined;
    const planned = await work.lifetime.waitFor(carryOut(assignment, this.backend(work)));
    const limit = limitOf(planned);
    return limit !== undefined && LOWERED_LIMITS.includes(limit) ? undefined : planned;
  }
}
