import type { FastifyInstance } from 'fastify';
import type { RouteOptions } from './service.js';

export async function ogcapiRoutes(_app: FastifyInstance, _options: RouteOptions): Promise<void> {}
