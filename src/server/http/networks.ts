import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ipaddr from 'ipaddr.js';
import type { Metadata, Protocol } from '../catalog/metadata.js';
import type { MapDefinition } from '../catalog/model.js';
import { sourceFault } from '../../shared/errors.js';

type Network = ReturnType<typeof ipaddr.parseCIDR>;

function parseNetworks(text: string): Network[] {
  const entries = text
    .replace(/#.*/g, '')
    .split(/[\s,]+/)
    .filter(Boolean);
  return entries.map((entry) =>
    ipaddr.parseCIDR(entry.includes('/') ? entry : `${entry}/${entry.includes(':') ? 128 : 32}`),
  );
}

function holds(networks: readonly Network[], address: string): boolean {
  const client = ipaddr.process(address);
  return networks.some((network) => network[0].kind() === client.kind() && client.match(network));
}

/** The test for the addresses of `--trust-proxy`. */
export function proxyTest(list: string | undefined): (address: string | undefined) => boolean {
  try {
    const networks = parseNetworks(list ?? '');
    return (address = '') => networks.length > 0 && ipaddr.isValid(address) && holds(networks, address);
  } catch {
    throw new Error('--trust-proxy needs addresses or networks, such as 127.0.0.1,10.0.0.0/8');
  }
}

const parsed = new WeakMap<MapDefinition, Map<string, Network[]>>();

/** Addresses and networks, or `file:PATH` for a file of them. A list that cannot be read admits nobody. */
function networksOf(list: string, map: MapDefinition): Network[] {
  if (!parsed.has(map)) parsed.set(map, new Map());
  const known = parsed.get(map)!;
  try {
    if (!known.has(list)) {
      const text = /^file:/i.test(list) ? readFileSync(resolve(map.folder, list.slice(5).trim()), 'utf8') : list;
      known.set(list, parseNetworks(text));
    }
    return known.get(list)!;
  } catch (error) {
    throw sourceFault(`the IP list "${list}" cannot be read: ${(error as Error).message}`);
  }
}

/** MapServer's `allowed_ip_list` and `denied_ip_list` of a map or a layer. A denial wins. */
export function admitsAddress(
  metadata: Metadata,
  protocol: Protocol,
  map: MapDefinition,
  address: () => string,
): boolean {
  const [allowed, denied] = [metadata.get(protocol, 'allowed_ip_list'), metadata.get(protocol, 'denied_ip_list')];
  if (allowed === undefined && denied === undefined) return true;
  if (!ipaddr.isValid(address())) return false;
  const isIn = (list: string): boolean => holds(networksOf(list, map), address());
  return (allowed === undefined || isIn(allowed)) && (denied === undefined || !isIn(denied));
}
