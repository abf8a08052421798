// What the routes need of the server around them, which `src/server/http` provides.
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { MapDefinition, Parameters } from '../src/server/catalog/model.js';
import type { MapContext, Outcome, Workers } from '../src/server/protocols/core/context.js';
import type { Settings } from '../src/server/settings/settings.js';
import type { OutputFormat } from '../src/shared/query/format.js';
import type { Query } from '../src/shared/query/query.js';

/** What a route may state in its Fastify `config`. */
export interface RouteConfig {
  /** The route needs no login, and counts against no rate limit. */
  readonly isPublic?: boolean;
  /** Where login is on, anonymous clients are refused. */
  readonly needsLogin?: boolean;
}

/** What every route plugin is given, as its `dependencies` option. */
export interface RouteDependencies {
  readonly settings: Settings;
  /** The maps being served, the default first. A reload replaces them. */
  maps(): readonly MapDefinition[];
  /** The named map, or the default one, as this request may see it. An unknown name is a 404. */
  context(request: FastifyRequest, reply: FastifyReply, parameters: Parameters, mapName?: string): MapContext;
  /** The formats that need no mapfile. */
  readonly builtInFormats: readonly OutputFormat[];
  /** The workers, for a request that has no map. Their work stops if the client goes away. */
  workers(reply: FastifyReply): Workers & { send(query: Query): Promise<FastifyReply> };
  /** Sends an outcome, running its query if it has one. Throws if that fails before the first byte. */
  send(context: MapContext, reply: FastifyReply, outcome: Outcome): Promise<FastifyReply>;
}

export interface RouteOptions {
  readonly dependencies: RouteDependencies;
}
