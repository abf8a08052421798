// Tests addresses against lists of networks: those of `--trust-proxy`, and a mapfile's IP lists.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ipaddr from 'ipaddr.js';
import { explain, sourceFault } from '../../shared/errors.js';
import { PROTOCOLS } from '../catalog/enabled.js';
import type { Metadata, Protocol } from '../catalog/metadata.js';
import type { MapDefinition } from '../catalog/model.js';

/** An address, and the number of its leading bits that count. */
type Network = ReturnType<typeof ipaddr.parseCIDR>;

const FILE_PREFIX = /^file:/i;

/** A bare address is a network of one. */
function parseNetwork(entry: string): Network {
  if (entry.includes('/')) return ipaddr.parseCIDR(entry);
  const allBits = entry.includes(':') ? 128 : 32;
  return ipaddr.parseCIDR(`${entry}/${allBits}`);
}

/** Spaces, commas or line breaks part the entries, and `#` starts a comment. */
function parseNetworks(text: string): Network[] {
  const entries = text.replace(/#.*/g, '').split(/[\s,]+/);
  return entries.filter((entry) => entry !== '').map(parseNetwork);
}

function isWithin(networks: readonly Network[], address: string): boolean {
  // This turns `::ffff:192.0.2.1`, as a socket of both families reports it, into the IPv4 address.
  const client = ipaddr.process(address);
  return networks.some(([base, bits]) => base.kind() === client.kind() && client.match(base, bits));
}

/** The test for the addresses of `--trust-proxy`. */
export function proxyTest(list: string | undefined): (address: string | undefined) => boolean {
  try {
    const networks = parseNetworks(list ?? '');
    return (address = '') => networks.length > 0 && ipaddr.isValid(address) && isWithin(networks, address);
  } catch {
    throw new Error('--trust-proxy needs addresses or networks, such as 127.0.0.1,10.0.0.0/8');
  }
}

/** Addresses and networks, or `file:PATH` for a file of them. A list that cannot be read throws, so admits nobody. */
function readList(list: string, folder: string): Network[] {
  try {
    if (!FILE_PREFIX.test(list)) return parseNetworks(list);
    const path = resolve(folder, list.replace(FILE_PREFIX, '').trim());
    return parseNetworks(readFileSync(path, 'utf8'));
  } catch (error) {
    throw sourceFault(`the IP list "${list}" cannot be read: ${explain(error)}`);
  }
}

/** Lists are kept with their map, so a reload reads their files again. */
const listsByMap = new WeakMap<MapDefinition, Map<string, Network[]>>();

function networksOf(list: string, map: MapDefinition): Network[] {
  let lists = listsByMap.get(map);
  if (!lists) {
    lists = new Map();
    listsByMap.set(map, lists);
  }
  let networks = lists.get(list);
  if (!networks) {
    networks = readList(list, map.folder);
    lists.set(list, networks);
  }
  return networks;
}

/** Whether a map or a layer has an IP list, for any protocol. */
export function hasIpList(metadata: Metadata): boolean {
  const keys = ['allowed_ip_list', 'denied_ip_list'];
  return PROTOCOLS.some((protocol) => keys.some((key) => metadata.get(protocol, key) !== undefined));
}

/** MapServer's `allowed_ip_list` and `denied_ip_list` of a map or a layer. A denial wins. */
export function admitsAddress(metadata: Metadata, protocol: Protocol, map: MapDefinition, address: string): boolean {
  const allowed = metadata.get(protocol, 'allowed_ip_list');
  const denied = metadata.get(protocol, 'denied_ip_list');
  if (allowed === undefined && denied === undefined) return true;
  if (!ipaddr.isValid(address)) return false;
  if (allowed !== undefined && !isWithin(networksOf(allowed, map), address)) return false;
  return denied === undefined || !isWithin(networksOf(denied, map), address);
}
