// Builds what the route plugins are given: their only way to the maps, the workers and the client's socket.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Content, ReadyAnswer, RouteDependencies } from '../../../routes/dependencies.js';
import { discardRestOfBody, messageOf } from '../../../routes/input.js';
import type { PlanName } from '../../../routes/plans.js';
import { limitExceeded, timedOut } from '../../shared/errors.js';
import type { Runtime } from '../runtime.js';
import type { Settings } from '../settings/settings.js';
import type { Admission } from './admission.js';
import type { Visitor } from './backend.js';
import { baseUrlFinder } from './base-url.js';
import { BodyMemory, type HeldBody } from './body-memory.js';
import type { Client } from './client.js';
import { Lifetime } from './lifetime.js';
import { LightPlanning } from './light-planning.js';
import { Planner } from './planner/planner.js';
import { RequestWork } from './request-work.js';
import { sendPlanned } from './send.js';
import { siteFor } from './site.js';

function uploadTimedOut(seconds: number): Error {
  return limitExceeded('upload-timeout', `Reading the upload took more than ${seconds} seconds.`, 408);
}

class RequestVisitor implements Visitor {
  constructor(
    readonly client: Client,
    readonly baseUrl: string,
    private readonly request: FastifyRequest,
  ) {}

  /** Behind a proxy the address takes work to find, and few maps ask for it. */
  get address(): string {
    return this.request.ip;
  }
}

class Dependencies implements RouteDependencies {
  readonly settings: Settings;
  readonly planner: Planner;
  private readonly light: LightPlanning;
  private readonly bodies: BodyMemory;

  constructor(
    private readonly runtime: Runtime,
    private readonly admission: Admission,
    private readonly baseUrlOf: (request: FastifyRequest) => string,
  ) {
    this.settings = runtime.settings;
    this.planner = new Planner(runtime);
    this.light = new LightPlanning(runtime);
    this.bodies = new BodyMemory(runtime.settings);
  }

  site(request: FastifyRequest, reply: FastifyReply): ReturnType<RouteDependencies['site']> {
    const work = new RequestWork(this.runtime, new Lifetime(reply.raw));
    return siteFor(this.light.backend(work), this.visitorOf(request));
  }

  async plan(name: PlanName, request: FastifyRequest, reply: FastifyReply, content?: Content): Promise<ReadyAnswer> {
    const { settings } = this;
    const upload = content?.upload;
    const body = content?.body && (await this.readBody(content.body, request));
    // Its memory stands for that of the query too, until a worker has taken it and begun to answer.
    const release = body?.release;
    try {
      while (!this.admission.isCurrent(request)) await this.admission.admit(request, reply);
      const lifetime = new Lifetime(reply.raw);
      if (upload) lifetime.limit(settings.uploadTimeout, uploadTimedOut);
      else lifetime.limit(settings.timeout, timedOut);

      const work = new RequestWork(this.runtime, lifetime);
      const message = messageOf(request, body?.bytes, upload);
      const assignment = { name, message, visitor: this.visitorOf(request) };
      const planned = (await this.light.plan(assignment, work)) ?? (await this.planner.plan(assignment, work));
      if (upload) lifetime.limit(settings.timeout, timedOut);
      return {
        exceptionForm: planned.exceptionForm,
        send: () => sendPlanned(reply, planned, work, { settings, onBegin: release }),
      };
    } catch (error) {
      release?.();
      throw error;
    }
  }

  private visitorOf(request: FastifyRequest): Visitor {
    return new RequestVisitor(this.admission.clientOf(request), this.baseUrlOf(request), request);
  }

  private async readBody(stream: NonNullable<Content['body']>, request: FastifyRequest): Promise<HeldBody> {
    try {
      return await this.bodies.read(stream, Number(request.headers['content-length']));
    } catch (error) {
      discardRestOfBody(request);
      throw error;
    }
  }
}

export function routeDependencies(runtime: Runtime, app: FastifyInstance, admission: Admission): RouteDependencies {
  const dependencies = new Dependencies(runtime, admission, baseUrlFinder(runtime.settings, app.prefix));
  app.addHook('onClose', async () => dependencies.planner.close());
  return dependencies;
}
