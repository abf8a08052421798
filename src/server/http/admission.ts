// Ties a request's rights to the maps that it meets. A reload may come while it waits or while its body arrives, and
// it must not then meet the new maps with its old rights.
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Runtime } from '../runtime.js';
import { type Client, EVERYONE } from './client.js';
import type { Login } from './login.js';

export class Admission {
  private readonly mapsAtLogin = new WeakMap<FastifyRequest, Runtime['maps']>();

  /** Without a `login`, everyone may read everything. */
  constructor(
    private readonly runtime: Runtime,
    private readonly login?: Login,
  ) {}

  /** Whether the request has been admitted to the maps that are served now. */
  isCurrent(request: FastifyRequest): boolean {
    return !this.login || this.mapsAtLogin.get(request) === this.runtime.maps;
  }

  /** Throws unless the request may go on. */
  async admit(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    this.mapsAtLogin.set(request, this.runtime.maps);
    await this.login?.admit(request, reply);
  }

  clientOf(request: FastifyRequest): Client {
    return this.login ? this.login.clientOf(request) : EVERYONE;
  }
}
