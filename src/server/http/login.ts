// Holds every request to the access file, and remembers who sent it.
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { RouteConfig } from '../../../routes/dependencies.js';
import { foldedParameters, queryPairs } from '../../../routes/input.js';
import type { Access } from './access.js';
import { type Client, unauthorized } from './client.js';

/** The client of a public route, which is not asked who it is. */
const NOBODY: Client = { layers: [] };

export class Login {
  private access: Access;
  private readonly clients = new WeakMap<FastifyRequest, Client>();

  private constructor(private readonly readAccess: () => Access) {
    this.access = readAccess();
  }

  static async open(accessFile: string): Promise<Login> {
    // Loading the libraries and compiling the schema take time, which a server with no access file need not spend.
    const { Access } = await import('./access.js');
    return new Login(() => new Access(accessFile));
  }

  /** Reads the file again, and gives the function that applies it. If the file has an error, this throws. */
  prepareReload(): () => void {
    const access = this.readAccess();
    return () => {
      this.access = access;
    };
  }

  /** Throws a 401 unless the request may go on to its route. */
  async admit(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const { isPublic, needsLogin } = request.routeOptions.config as RouteConfig;
    if (isPublic) return;
    // Each refusal below must carry the challenge, so it is set first and removed if there is none.
    reply.header('www-authenticate', this.access.challenge);
    const keyParameter = foldedParameters(queryPairs(request)).get('api_key');
    const client = await this.access.identify(request.headers, keyParameter);
    if (needsLogin && client.name === undefined) throw unauthorized('This needs a login.');
    reply.removeHeader('www-authenticate');
    this.clients.set(request, client);
  }

  clientOf(request: FastifyRequest): Client {
    return this.clients.get(request) ?? NOBODY;
  }
}
