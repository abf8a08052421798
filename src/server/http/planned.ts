// Carries out a plan, and leaves plain data that only needs to be run and sent.
import { hash } from 'node:crypto';
import { statSync } from 'node:fs';
import type { ExceptionForm, Message, Plan } from '../../../routes/plan.js';
import { type PlanName, PLANS } from '../../../routes/plans.js';
import { ServiceError, type ServiceErrorFields, toServiceError } from '../../shared/errors.js';
import type { Query } from '../../shared/query/query.js';
import type { PackedQuery } from '../pool/pool.js';
import type { DocumentOutcome, QueryOutcome } from '../protocols/core/context.js';
import type { Backend, QueryOrigin, Visitor } from './backend.js';
import { RequestContext } from './request-context.js';
import { siteFor } from './site.js';

/** When this file was built. An upgrade may change answers, and so must change their tags. */
const BUILD_STAMP = String(statSync(new URL(import.meta.url)).mtimeMs);

/** All that planning needs to know of a request. */
export interface Assignment {
  readonly name: PlanName;
  readonly message: Message;
  readonly visitor: Visitor;
}

export interface PlannedQuery extends Omit<QueryOutcome, 'query'> {
  readonly query: Query | PackedQuery;
  readonly origin: QueryOrigin;
}

export interface Planned {
  readonly answer: DocumentOutcome | PlannedQuery | { readonly failure: ServiceErrorFields };
  /** The ETag, without its quotes. */
  readonly tag?: string;
  readonly exceptionForm?: ExceptionForm;
}

function tagOf(content: string | Buffer): string {
  return hash('sha1', content, 'base64url');
}

/**
 * A query holds its files' stamps and all else that shapes its answer, so no cache is needed to tag it.
 * Undefined for a query that reads anything with no stamp, such as a database.
 */
function queryTag(query: Query): string | undefined {
  const isStamped = query.layers.every(({ table, extraFiles }) => table.kind === 'geopackage' && !extraFiles);
  return isStamped ? tagOf(BUILD_STAMP + JSON.stringify(query)) : undefined;
}

function finished({ outcome, context, exceptionForm }: Plan, wantsTag: boolean): Planned {
  if (outcome instanceof ServiceError) return { answer: { failure: outcome.toJSON() }, exceptionForm };
  if (!('query' in outcome)) {
    const isTagged = wantsTag && (outcome.status ?? 200) === 200;
    return { answer: outcome, tag: isTagged ? tagOf(outcome.body) : undefined, exceptionForm };
  }
  const hasMap = context instanceof RequestContext;
  const query = hasMap ? context.capped(outcome.query) : outcome.query;
  const origin = hasMap ? context.origin : { sources: [] };
  const { headers, download } = outcome;
  return { answer: { query, headers, download, origin }, tag: wantsTag ? queryTag(query) : undefined, exceptionForm };
}

/** It never rejects: a failure is an answer too. */
export async function carryOut({ name, message, visitor }: Assignment, backend: Backend): Promise<Planned> {
  try {
    const plan = await PLANS[name](message, siteFor(backend, visitor));
    return finished(plan, message.method !== 'POST');
  } catch (error) {
    return { answer: { failure: toServiceError(error).toJSON() } };
  }
}
