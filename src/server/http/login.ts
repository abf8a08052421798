// Holds every request to the access file, and remembers who sent it.
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { RouteConfig } from '../../../routes/dependencies.js';
import { foldedParameters, queryPairs } from '../../../routes/input.js';
import { ServiceError } from '../../shared/errors.js';
import type { Access } from './access.js';
import { type Client, unauthorized } from './client.js';
import type { KnownSecrets } from './known-secrets.js';
import type { Caller } from './password-checker.js';

/** The client of a public route, which is not asked who it is. */
const NOBODY: Client = { layers: [] };

const RETRY_AFTER_SECONDS = 2;

/** Only a password check asks for either part, so no other request pays for them. */
class RequestCaller implements Caller {
  constructor(private readonly reply: FastifyReply) {}

  get address(): string {
    return this.reply.request.ip;
  }

  get signal(): AbortSignal {
    const { raw } = this.reply;
    const controller = new AbortController();
    if (raw.destroyed) controller.abort();
    else raw.once('close', () => controller.abort());
    return controller.signal;
  }
}

export class Login {
  private access: Access;
  private readonly clients = new WeakMap<FastifyRequest, Client>();

  private constructor(private readonly readAccess: (earlier?: Access) => Access) {
    this.access = readAccess();
  }

  static async open(accessFile: string): Promise<Login> {
    // Loading the libraries and compiling the schema take time, which a server with no access file need not spend.
    const { Access } = await import('./access.js');
    return new Login((earlier) => new Access(accessFile, earlier));
  }

  /** Reads the file again, and throws if it has an error. The old logins stay until the result is called. */
  prepareReload(): () => void {
    const access = this.readAccess(this.access);
    return () => {
      this.access = access;
    };
  }

  /** The keys of the access file, for the log to leave out. */
  get secrets(): KnownSecrets {
    return this.access.secrets;
  }

  /** Throws unless the request may go on to its route: a 401, or a 429 or 503 if its login cannot be checked now. */
  async admit(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { isPublic, needsLogin } = request.routeOptions.config as RouteConfig;
    if (isPublic) return;
    const { access } = this;
    const keyParameter = foldedParameters(queryPairs(request)).get('api_key');
    try {
      const client = await access.identify(request.headers, keyParameter, new RequestCaller(reply));
      if (needsLogin && client.name === undefined) throw unauthorized('This needs a login.');
      this.clients.set(request, client);
    } catch (error) {
      const status = error instanceof ServiceError ? error.status : undefined;
      if (status === 401) reply.header('www-authenticate', access.challenge);
      if (status === 429) reply.header('retry-after', RETRY_AFTER_SECONDS);
      throw error;
    }
  }

  clientOf(request: FastifyRequest): Client {
    return this.clients.get(request) ?? NOBODY;
  }
}
