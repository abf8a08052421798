// Answers what Node refuses before there is a request to route: bytes that are not HTTP, too many, or too slow.
import type { Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

interface Refusal {
  readonly status: string;
  readonly text: string;
}

const REFUSALS_BY_ERROR_CODE: Readonly<Record<string, Refusal | undefined>> = {
  HPE_HEADER_OVERFLOW: {
    status: '414 URI Too Long',
    text: 'The URL or the headers are too long; send a POST instead (limit: max-url-size).',
  },
  ERR_HTTP_REQUEST_TIMEOUT: {
    status: '408 Request Timeout',
    text: 'The request took too long to arrive (limit: upload-timeout).',
  },
};
const NOT_HTTP: Refusal = { status: '400 Bad Request', text: 'The request is not valid HTTP.' };

/** The time that a client has to read its refusal. */
const LINGER_MS = 1000;

/** The unfinished responses of each connection. A client may send several requests before it reads an answer. */
const openResponses = new WeakMap<Socket, Set<ServerResponse>>();

/** Keeps track of the server's responses, so that a refusal is never written into the middle of one. */
export function watchResponses(server: Server): void {
  server.prependListener('request', ({ socket }, response) => {
    const responses = openResponses.get(socket) ?? new Set();
    openResponses.set(socket, responses.add(response));
    response.once('finish', () => responses.delete(response));
  });
}

function isAnswering(socket: Socket): boolean {
  const responses = [...(openResponses.get(socket) ?? [])];
  return responses.some((response) => response.headersSent);
}

export function refuseConnection(error: Error & { code?: string }, socket: Socket): void {
  if (!socket.writable || isAnswering(socket)) {
    socket.destroy();
    return;
  }
  const { status, text } = REFUSALS_BY_ERROR_CODE[error.code ?? ''] ?? NOT_HTTP;
  const headers = ['Connection: close', 'Content-Type: text/plain', `Content-Length: ${text.length}`];
  socket.end([`HTTP/1.1 ${status}`, ...headers, '', text].join('\r\n'));
  setTimeout(() => socket.destroy(), LINGER_MS).unref();
}
