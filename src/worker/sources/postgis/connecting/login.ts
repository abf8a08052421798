// Logs a `pg` client in over a socket that is already open. All that leans on the inside of `pg` is here.
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import pg from 'pg';
import { explain } from '../../../../shared/errors.js';
import { Failure } from './failure.js';
import { LoginGuard, type ServerMessage } from './login-rules.js';
import type { Password } from './passfile.js';
import type { Settings } from './settings.js';

/** What a request to cancel must quote. */
export interface BackendKey {
  readonly processID: number;
  readonly secretKey: number;
}

export interface Login {
  readonly client: pg.Client;
  readonly key?: BackendKey;
}

const CANNOT_CONNECT_NOW = '57P03';
const INVALID_PASSWORD = '28P01';

function clientOn(socket: Socket, settings: Settings, password: Password): pg.Client {
  const announceOpen = (): void => process.nextTick(() => socket.emit('connect'));
  const client = new pg.Client({
    // `pg` opens its stream itself, and waits to hear that it is open.
    stream: () => Object.assign(socket, { connect: announceOpen }),
    user: settings.startup.user,
    database: settings.startup.database,
    // Given no function, `pg` would look for a password by its own rules.
    password: () => password.text ?? '',
    ssl: false,
    sslnegotiation: 'postgres',
    enableChannelBinding: socket instanceof TLSSocket && settings.login.channelBinding !== 'disable',
  });
  client.on('error', () => {});
  // `pg` would fill the gaps from PGOPTIONS and PGREPLICATION, and refuse SCRAM with many iterations.
  return Object.assign(client, { getStartupConf: () => settings.startup, scramMaxIterations: 0 });
}

/**
 * Makes an exception in the reading of a message end the connection, and not the process. The guard throws to keep
 * `pg` from answering, and `pg` throws on a kind of login that it does not know.
 */
function catchReadErrors(socket: Socket): void {
  for (const read of socket.listeners('data') as ((chunk: Buffer) => void)[]) {
    socket.off('data', read);
    socket.on('data', (chunk: Buffer) => {
      try {
        if (!socket.destroyed) read(chunk);
      } catch (error) {
        socket.destroy(error as Error);
      }
    });
  }
}

function toFailure(error: unknown, isAuthenticated: boolean, password: Password): Failure {
  if (error instanceof Failure) return error;
  if (!(error instanceof pg.DatabaseError)) {
    const isUnknownLogin = explain(error).startsWith('Unknown authentication');
    const reason = isUnknownLogin ? 'the server asks for an unsupported login, such as GSSAPI' : explain(error);
    return new Failure(reason, 'none');
  }
  const { code, message } = error;
  if (code === CANNOT_CONNECT_NOW) return new Failure(message, 'host', code);
  const reason = code === INVALID_PASSWORD && password.remark ? `${message} (${password.remark})` : message;
  // pg_hba.conf may have another rule for the other encryption.
  return new Failure(reason, isAuthenticated ? 'none' : 'other-encryption', code);
}

export async function logIn(socket: Socket, settings: Settings, password: Password): Promise<Login> {
  const client = clientOn(socket, settings, password);
  const guard = new LoginGuard(settings.login, password, socket instanceof TLSSocket);
  const check = (message: ServerMessage): void => guard.check(message);
  let key: BackendKey | undefined;
  // `pg` emits this before it acts on a message.
  client.connection.on('message', check);
  client.connection.once('backendKeyData', (message: BackendKey) => {
    key = message;
  });
  try {
    const connected = client.connect();
    catchReadErrors(socket);
    await connected;
  } catch (error) {
    throw toFailure(error, guard.isAuthenticated, password);
  }
  client.connection.off('message', check);
  return { client, key };
}
