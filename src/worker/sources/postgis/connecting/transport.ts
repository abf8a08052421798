// Opens a socket to a server, and starts TLS on it.
import { createConnection, isIP, type Socket } from 'node:net';
import { connect as connectTls, type PeerCertificate, type TLSSocket } from 'node:tls';
import { explain } from '../../../../shared/errors.js';
import { isCertificateFor } from './certificate-name.js';
import { Failure } from './failure.js';
import type { Address } from './hosts.js';
import type { TlsFiles } from './tls-files.js';
import type { TlsRules } from './tls-rules.js';

/** The protocol's SSLRequest: a length of 8, then the numbers 1234 and 5679. */
const TLS_REQUEST = Buffer.from('0000000804d2162f', 'hex');
const DIRECT_PROTOCOL = 'postgresql';

/** Unlike `events.once`, it also rejects if the socket closes. Its listeners stay, so a later error is no crash. */
function nextEvent<Value = void>(socket: Socket, event: string): Promise<Value> {
  return new Promise((resolve, reject) => {
    socket.once(event, resolve);
    socket.on('error', reject);
    socket.once('close', () => reject(new Error('the server closed the connection')));
  });
}

/** An abort destroys the socket, at any later time too. */
export async function openSocket(address: Address, signal: AbortSignal): Promise<Socket> {
  signal.throwIfAborted();
  const socket = createConnection({ ...address, noDelay: true });
  signal.addEventListener('abort', () => socket.destroy());
  try {
    await nextEvent(socket, 'connect');
  } catch (error) {
    throw new Failure(explain(error), 'address');
  }
  return socket;
}

export async function agreesToTls(socket: Socket, rules: TlsRules): Promise<boolean> {
  if (rules.isDirect) return true;
  socket.write(TLS_REQUEST);
  const answer = (await nextEvent<Buffer>(socket, 'data')).toString('latin1');
  // Anything beyond the one letter could be from anyone, so it is neither used nor shown.
  if (answer !== 'S' && answer !== 'N') throw new Failure('the request for TLS got an invalid answer', 'none');
  return answer === 'S';
}

export async function startTls(socket: Socket, name: string, rules: TlsRules, files: TlsFiles): Promise<TLSSocket> {
  const checkName = (_: string, certificate: PeerCertificate): Error | undefined => {
    if (rules.mode !== 'verify-full' || isCertificateFor(certificate, name)) return undefined;
    return new Error(`the server's certificate does not match the host name ${name}`);
  };
  const secured = connectTls({
    socket,
    secureContext: files.context,
    rejectUnauthorized: files.verifies,
    checkServerIdentity: checkName,
    servername: rules.sendsName && !isIP(name) ? name : undefined,
    ALPNProtocols: rules.isDirect ? [DIRECT_PROTOCOL] : undefined,
  });
  try {
    await nextEvent(secured, 'secureConnect');
  } catch (error) {
    const { reason = explain(error) } = error as { reason?: string };
    throw new Failure(`TLS failed: ${reason}`, 'other-encryption');
  }
  if (rules.isDirect && secured.alpnProtocol !== DIRECT_PROTOCOL) {
    throw new Failure('the server took direct TLS, but did not confirm that it speaks PostgreSQL', 'none');
  }
  return secured;
}

/** A client learns of the server's signature algorithms only from a request for its certificate. */
export function wasAskedForCertificate(socket: TLSSocket): boolean {
  return socket.getSharedSigalgs().length > 0;
}
