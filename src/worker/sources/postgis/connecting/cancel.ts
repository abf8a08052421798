// Asks a server, on a connection of its own, to stop the statement that another connection runs.
import type { Socket } from 'node:net';
import { within } from './deadline.js';
import type { BackendKey } from './login.js';

const CANCEL_CODE = (1234 << 16) | 5678;
const WAIT_SECONDS = 1;
/** Old PgBouncers crash if the socket closes before they have passed the request on, so it outlives the wait. */
const LINGER_SECONDS = 30;

function cancelRequest({ processID, secretKey }: BackendKey): Buffer {
  const request = Buffer.alloc(16);
  const fields = [request.length, CANCEL_CODE, processID, secretKey];
  fields.forEach((field, at) => request.writeInt32BE(field, 4 * at));
  return request;
}

/** Never rejects: a server that misses the request notices a closed connection by itself. */
export async function sendCancel(key: BackendKey, reopen: (signal: AbortSignal) => Promise<Socket>): Promise<void> {
  const linger = new AbortController();
  const timer = setTimeout(() => linger.abort(), 1000 * LINGER_SECONDS).unref();

  async function deliver(): Promise<void> {
    try {
      const socket = await reopen(linger.signal);
      socket.unref();
      socket.resume();
      socket.write(cancelRequest(key));
      await new Promise((resolve) => socket.once('close', resolve));
    } finally {
      clearTimeout(timer);
      linger.abort();
    }
  }
  await within(WAIT_SECONDS, undefined, deliver).catch(() => {});
}
