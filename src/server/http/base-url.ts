// Works out the address at which a client reaches the server, for the links in its answers.
import type { FastifyRequest } from 'fastify';
import { withoutTrailing } from '../../shared/spellings.js';
import type { Settings } from '../settings/settings.js';
import { proxyTest } from './networks.js';

// These headers are written into documents, so one with other characters is ignored.
const PLAIN_HOST = /^[\w.\-:[\]]+$/;
const PLAIN_PATH = /^(\/[\w.~%-]+)+\/?$/;

/** The path under which a proxy serves this server, as `/outer`, or empty. */
function forwardedPrefix(request: FastifyRequest): string {
  const header = String(request.headers['x-forwarded-prefix'] ?? '');
  return PLAIN_PATH.test(header) ? withoutTrailing(header, '/') : '';
}

/** Gives the function that finds a request's base URL, which has no trailing slash. */
export function baseUrlFinder(
  { publicUrl, trustProxy }: Settings,
  routePrefix: string,
): (request: FastifyRequest) => string {
  const isProxy = proxyTest(trustProxy);
  return (request) => {
    if (publicUrl) return withoutTrailing(publicUrl, '/');
    // Fastify itself heeds X-Forwarded-Host and -Proto from a trusted proxy, but not -Prefix.
    const scheme = request.protocol === 'https' ? 'https' : 'http';
    const host = PLAIN_HOST.test(request.host) ? request.host : 'localhost';
    const outerPrefix = trustProxy && isProxy(request.socket.remoteAddress) ? forwardedPrefix(request) : '';
    return `${scheme}://${host}${outerPrefix}${routePrefix}`;
  };
}
