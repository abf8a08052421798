// The planner's process. It plans large requests with the server's own code, and lives no longer than the server.
import { takeCoverage } from 'node:v8';
import { ServiceError } from '../../../shared/errors.js';
import type { Call } from '../../../shared/pool/calls.js';
import { packQuery } from '../../../shared/pool/packed-query.js';
import type { Query } from '../../../shared/query/query.js';
import type { PreparedSource } from '../../../shared/query/source.js';
import { type Resolvers, withResolvers } from '../../../shared/resolvers.js';
import { Catalog } from '../../catalog/catalog.js';
import { defineMap } from '../../catalog/map-definition.js';
import type { SourceSupply } from '../../catalog/sources.js';
import { parseMapfile } from '../../mapfile/read.js';
import { lanesOfQuery } from '../../pool/lanes.js';
import type { PackedQuery } from '../../pool/pool.js';
import type { Backend } from '../backend.js';
import { type Assignment, carryOut, type Planned } from '../planned.js';
import type { FromPlanner, Question, Setup, ToPlanner } from './messages.js';

const openQuestions = new Map<number, Resolvers<unknown>>();
let questionsAsked = 0;
let shared: Pick<Backend, 'settings' | 'maps' | 'builtInFormats'> | undefined;

function tell(message: FromPlanner): void {
  process.send?.(message);
}

function ask<Value>(question: Question): Promise<Value> {
  const id = questionsAsked++;
  const reply = withResolvers<unknown>();
  openQuestions.set(id, reply);
  tell({ kind: 'ask', id, question });
  return reply.promise as Promise<Value>;
}

function callFor(request?: number): Call {
  return (name, ...args) => ask({ kind: 'call', request, name, args });
}

/** The server keeps the sources current, so it is asked each time. */
const sources: SourceSupply = {
  obtain(use) {
    let known: PreparedSource | undefined;
    return {
      async current(patienceMs) {
        const prepared = await ask<PreparedSource>({ kind: 'source', use, patienceMs });
        // Layers are cached by this object, so it stays while nothing has changed.
        if (!known || JSON.stringify(prepared) !== JSON.stringify(known)) known = prepared;
        return known;
      },
    };
  },
};
const catalog = new Catalog(callFor(), sources);

function setUp({ settings, gdal, mapfiles }: Setup): void {
  const maps = mapfiles.map(({ text, path, included }) => defineMap(parseMapfile(text, path, included), gdal));
  shared = { settings, maps, builtInFormats: gdal.formats };
}

function packed(query: Query | PackedQuery): PackedQuery {
  return 'packed' in query ? query : { packed: packQuery(query), lanes: lanesOfQuery(query) };
}

/** The server must not have to read a large query. */
function forTheServer(planned: Planned): Planned {
  const { answer } = planned;
  if ('query' in answer) return { ...planned, answer: { ...answer, query: packed(answer.query) } };
  return planned;
}

async function plan(id: number, assignment: Assignment): Promise<void> {
  if (!shared) throw new Error('a request came before the maps');
  const planned = await carryOut(assignment, {
    ...shared,
    catalog,
    call: callFor(id),
    read: (query, origin) => ask({ kind: 'read', request: id, query: packed(query), origin }),
    weigh: () => {},
  });
  tell({ kind: 'planned', id, planned: forTheServer(planned) });
}

function obey(order: ToPlanner): void {
  if (order.kind === 'setup') {
    setUp(order.setup);
  } else if (order.kind === 'plan') {
    void plan(order.id, order.assignment);
  } else {
    const reply = openQuestions.get(order.id);
    openQuestions.delete(order.id);
    if (order.error) reply?.reject(new ServiceError(order.error));
    else reply?.resolve(order.value);
  }
}

process.on('message', obey);
process.on('disconnect', () => {
  // This does nothing unless the tests measure coverage.
  takeCoverage();
  process.exit(0);
});
// A terminal or a service manager signals the whole process group, and the server must get to drain first.
for (const signal of ['SIGINT', 'SIGHUP', 'SIGTERM']) process.on(signal, () => {});
