// What the routes need of the server around them, which `src/server/http` provides.
import type { Readable } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Settings } from '../src/server/settings/settings.js';
import type { ExceptionForm, Site, Upload } from './plan.js';
import type { PlanName } from './plans.js';

/** What a route may state in its Fastify `config`. */
export interface RouteConfig {
  /** The route needs no login, and counts against no rate limit. */
  readonly isPublic?: boolean;
  /** Where login is on, anonymous clients are refused. */
  readonly needsLogin?: boolean;
}

/** What a request brings beside its URL and its headers. */
export interface Content {
  /** A posted body that has not been read yet. */
  readonly body?: Readable;
  readonly upload?: Upload;
}

/** An answer that has been worked out, but for its query. */
export interface ReadyAnswer {
  readonly exceptionForm?: ExceptionForm;
  /** Throws if the request is refused, or fails before the first byte. */
  send(): Promise<FastifyReply>;
}

/** What every route plugin is given, as its `dependencies` option. */
export interface RouteDependencies {
  readonly settings: Settings;
  /** The maps as this request's client may see them, for a page that needs no data. */
  site(request: FastifyRequest, reply: FastifyReply): Site;
  /** Works out the answer with the plan of this name. From here on, `--timeout` runs. */
  plan(name: PlanName, request: FastifyRequest, reply: FastifyReply, content?: Content): Promise<ReadyAnswer>;
}

export interface RouteOptions {
  readonly dependencies: RouteDependencies;
}
