// From the lists in host, hostaddr and port to the servers to try. Errors quote none: a stray password may be there.
import { lookup } from 'node:dns/promises';
import { existsSync } from 'node:fs';
import { isIP } from 'node:net';
import { sourceFault } from '../../../../shared/errors.js';
import type { Keywords } from '../../../../shared/postgres/keywords.js';
import { choiceOf } from './parameters.js';

export interface Host {
  /** A name that the certificate must have, or the folder of a socket. */
  readonly name: string;
  readonly port: number;
  /** Where to connect, if the name is not to be looked up. */
  readonly hostaddr?: string;
  /** The path of a Unix socket. */
  readonly socket?: string;
  /** A socket that nobody named. Whatever goes wrong there, localhost comes next. */
  readonly isGuess?: boolean;
}

export type Address = { readonly path: string } | { readonly host: string; readonly port: number };

const DEFAULT_PORT = 5432;
/** Some builds of libpq look in /tmp, where any local user could put a socket that asks for the password. */
const DEBIAN_SOCKET_FOLDER = '/var/run/postgresql';

function shuffled<Item>(items: readonly Item[]): Item[] {
  const ranked = items.map((item) => ({ item, rank: Math.random() }));
  return ranked.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
}

function inChosenOrder<Item>(items: readonly Item[], parameters: Keywords): readonly Item[] {
  const balance = choiceOf(parameters, 'load_balance_hosts', ['disable', 'random']);
  return balance === 'random' ? shuffled(items) : items;
}

function toPort(text: string): number {
  if (text === '') return DEFAULT_PORT;
  const port = /^\+?\d+$/.test(text.trim()) ? Number(text) : 0;
  if (port < 1 || port > 65535) throw sourceFault('port must be a number from 1 to 65535');
  return port;
}

function socketPath(folder: string, port: number): string {
  return `${folder}/.s.PGSQL.${port}`;
}

export function defaultHosts(port: number, exists: (path: string) => boolean = existsSync): Host[] {
  const localhost = { name: 'localhost', port };
  const socket = socketPath(DEBIAN_SOCKET_FOLDER, port);
  return exists(socket) ? [{ name: DEBIAN_SOCKET_FOLDER, port, socket, isGuess: true }, localhost] : [localhost];
}

function hostsOfEntry(name: string, hostaddr: string, port: number): Host[] {
  if (hostaddr !== '') {
    if (!isIP(hostaddr)) throw sourceFault('hostaddr must be an IP address');
    return [{ name: name || hostaddr, port, hostaddr }];
  }
  if (name === '') return defaultHosts(port);
  // Node 20 cannot reach a socket that PostgreSQL has put there.
  if (name.startsWith('@')) throw sourceFault('a socket in the abstract namespace (host=@…) is not supported');
  if (name.startsWith('/')) return [{ name, port, socket: socketPath(name, port) }];
  return [{ name, port }];
}

/** In the order in which to try them. */
export function listHosts(parameters: Keywords): Host[] {
  const names = parameters.host ? parameters.host.split(',') : [];
  const hostaddrs = parameters.hostaddr ? parameters.hostaddr.split(',') : [];
  const ports = (parameters.port ?? '').split(',').map(toPort);
  const count = hostaddrs.length || names.length || 1;
  if (names.length > 0 && names.length !== count) throw sourceFault('host and hostaddr must be lists of one length');
  if (ports.length > 1 && ports.length !== count) throw sourceFault('port must be one number, or one for each host');

  const entries = Array.from({ length: count }, (_, at) => {
    return hostsOfEntry(names[at] ?? '', hostaddrs[at] ?? '', ports[at] ?? ports[0]);
  });
  return inChosenOrder(entries, parameters).flat();
}

export async function addressesOf(host: Host, parameters: Keywords): Promise<readonly Address[]> {
  const { name, port, hostaddr, socket } = host;
  if (socket !== undefined) return [{ path: socket }];
  if (hostaddr !== undefined) return [{ host: hostaddr, port }];
  const found = await lookup(name, { all: true });
  const distinct = new Set(found.map(({ address }) => address));
  const addresses = [...distinct].map((address) => ({ host: address, port }));
  return inChosenOrder(addresses, parameters);
}

/** The name under which a password file lists the host. */
export function passfileName({ name, isGuess }: Host): string {
  return isGuess || name === DEBIAN_SOCKET_FOLDER ? 'localhost' : name;
}

export function describeHost({ name, port, socket }: Host, address?: Address): string {
  if (socket !== undefined) return `socket ${socket}`;
  const ip = address && 'host' in address ? address.host : name;
  return ip === name ? `${name} port ${port}` : `${name} (${ip}) port ${port}`;
}
