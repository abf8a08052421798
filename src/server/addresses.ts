import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ipaddr from 'ipaddr.js';
import type { Metadata, Protocol } from '../catalog/metadata.js';
import type { MapDefinition } from '../catalog/model.js';
import { sourceFault } from '../common/errors.js';

type Network = ReturnType<typeof ipaddr.parseCIDR>;

const parsed = new WeakMap<MapDefinition, Map<string, Network[]>>();

/** Addresses and networks, or `file:PATH` for a file of them. A list that cannot be read admits nobody. */
function networksOf(list: string, map: MapDefinition): Network[] {
  if (!parsed.has(map)) parsed.set(map, new Map());
  const known = parsed.get(map)!;
  try {
    if (!known.has(list)) {
      const text = /^file:/i.test(list) ? readFileSync(resolve(map.folder, list.slice(5).trim()), 'utf8') : list;
      const entries = text
        .replace(/#.*/g, '')
        .split(/[\s,]+/)
        .filter(Boolean);
      known.set(
        list,
        entries.map((entry) =>
          ipaddr.parseCIDR(entry.includes('/') ? entry : `${entry}/${entry.includes(':') ? 128 : 32}`),
        ),
      );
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
  const client = ipaddr.process(address());
  const isIn = (list: string): boolean =>
    networksOf(list, map).some((network) => network[0].kind() === client.kind() && client.match(network));
  return (allowed === undefined || isIn(allowed)) && (denied === undefined || !isIn(denied));
}
