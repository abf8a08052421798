// Random maps, logins and IP lists, and a plain statement of who may read what, for the test of hidden layers.
// Each map, layer and stored query has a mark such as `zl7x`, and every word about it starts with that mark.
import fc from 'fast-check';

export const MAP_COUNT = 3;
export const MARKED_WORD = /z[mlq]\d+x[a-z]*/g;
export const PROTOCOLS = ['wfs', 'wms', 'oga'];

// These addresses are only stated in injected requests. Nothing is sent to them.
const OFFICE = '192.0.2.7';
const ABROAD = '198.51.100.7';
/** No list refuses this one. */
const WELCOME = '192.0.2.8';

/** IP lists, each with the address that it refuses and the protocols under which it does. */
const IP_LISTS = [
  { key: 'ows_allowed_ip_list', list: '192.0.2.0/24', refuses: ABROAD, under: PROTOCOLS },
  { key: 'ows_denied_ip_list', list: OFFICE, refuses: OFFICE, under: PROTOCOLS },
  { key: 'wfs_allowed_ip_list', list: `${OFFICE} ${WELCOME}`, refuses: ABROAD, under: ['wfs', 'oga'] },
  { key: 'wms_denied_ip_list', list: '198.51.100.0/24', refuses: ABROAD, under: ['wms'] },
];

/** The ways in which a stored query can name its layer. */
const QUERY_STYLES = ['plain', 'prefixed', 'upperCase', 'undeclared', 'misdeclared', 'second', 'partly', 'chosen'];
const LOGIN_KINDS = ['anonymous', 'keyHeader', 'keyParameter', 'password', 'token'];

const oneIn = (count) => fc.nat(count - 1).map((number) => number === 0);
const sometimes = (count, arbitrary) =>
  fc.tuple(oneIn(count), arbitrary).map(([is, value]) => (is ? value : undefined));

const layerShape = fc.record({
  isRaster: oneIn(6),
  /** Other maps may have a layer of the same name. */
  hasCommonName: oneIn(6),
  isKeptFromWms: oneIn(4),
  hasVariable: fc.boolean(),
  hasFormat: fc.boolean(),
  grouping: fc.constantFrom('none', 'own', 'shared', 'nested'),
  ipList: sometimes(3, fc.constantFrom(...IP_LISTS)),
  queryStyles: fc.subarray(QUERY_STYLES, { minLength: 2, maxLength: 2 }),
  /** For each kind of login, how the access file gives it this layer, if it does. */
  grants: fc.tuple(...LOGIN_KINDS.map(() => sometimes(3, fc.constantFrom('bare', 'qualified')))),
});

const mapShape = fc.record({
  layers: fc.array(layerShape, { minLength: 2, maxLength: 3 }),
  isEmpty: oneIn(10),
  /** Its layers enable the requests, and the map itself does not. */
  leavesEnablingToLayers: oneIn(3),
  ipList: sometimes(4, fc.constantFrom(...IP_LISTS)),
  wholeGrants: fc.tuple(...LOGIN_KINDS.map(() => oneIn(8))),
});

const worldShape = fc.record({
  maps: fc.array(mapShape, { minLength: MAP_COUNT, maxLength: MAP_COUNT }),
  addresses: fc.tuple(...LOGIN_KINDS.map(() => fc.constantFrom(OFFICE, ABROAD))),
});

/** Gives marks, names and stored queries to a map's shape. */
function markedMap(shape, nextNumber) {
  const mark = `zm${nextNumber()}x`;
  const commonIndex = shape.layers.findIndex(({ hasCommonName }) => hasCommonName);
  const layers = (shape.isEmpty ? [] : shape.layers).map((layer, index) => {
    const number = nextNumber();
    const name = index === commonIndex ? 'common' : `zl${number}xname`;
    return { ...layer, number, mark: `zl${number}x`, name, hasVariable: layer.hasVariable && !layer.isRaster };
  });
  const vectors = layers.filter(({ isRaster }) => !isRaster);
  const queries = vectors.flatMap((layer, index) => {
    const other = vectors[(index + 1) % vectors.length];
    return layer.queryStyles.map((style) => {
      const reads = style === 'second' ? [other, layer] : [layer];
      return { mark: `zq${nextNumber()}x`, style, layer, other, reads };
    });
  });
  return { ...shape, mark, name: `${mark}name`, layers, queries };
}

/** The entries of the access file for the login of this index. */
function rightsOf(maps, index) {
  const ofMap = (map) => {
    const granted = map.layers.filter(({ grants }) => grants[index]);
    const entries = granted.map(({ name, grants }) => (grants[index] === 'bare' ? name : `${map.name}/${name}`));
    return map.wholeGrants[index] ? [`${map.name}/*`] : entries;
  };
  // With no anonymous entry at all, a client that does not log in would get nothing but 401.
  return ['nothing', ...maps.flatMap(ofMap)];
}

export function randomWorlds(seed, count) {
  let number = 0;
  return fc.sample(worldShape, { seed, numRuns: count, unbiased: true }).map((shape) => {
    const maps = shape.maps.map((map) => markedMap(map, () => ++number));
    const visitors = LOGIN_KINDS.map((kind, index) => ({
      kind,
      rights: rightsOf(maps, index),
      address: shape.addresses[index],
    }));
    const master = { kind: 'master', rights: ['*'], address: WELCOME };
    return { maps, visitors: [...visitors, master] };
  });
}

function admittedProtocols({ ipList }, { address }) {
  return PROTOCOLS.filter((protocol) => !(ipList?.refuses === address && ipList.under.includes(protocol)));
}

function isServedBy({ isRaster, isKeptFromWms }, protocol) {
  return protocol === 'wms' ? isRaster || !isKeptFromWms : !isRaster;
}

/** The protocols by which a visitor may read a layer. */
function readableBy(world, map, layer, visitor) {
  const rights = [...visitor.rights, ...world.visitors[0].rights];
  const spellings = ['*', layer.name, `${map.name}/${layer.name}`, `${map.name}/*`];
  if (!spellings.some((entry) => rights.includes(entry))) return [];
  const ofMap = admittedProtocols(map, visitor);
  return admittedProtocols(layer, visitor).filter(
    (protocol) => ofMap.includes(protocol) && isServedBy(layer, protocol),
  );
}

/** An IP list is left only where it refuses the visitor, which no absence of a layer could stand for. */
function remainingList(subject, visitor) {
  return subject.ipList?.refuses === visitor.address ? subject.ipList : undefined;
}

/** The maps without all that is hidden from a visitor. A hidden map has `isGone`, and each layer has `protocols`. */
export function mapsSeenBy(world, visitor) {
  return world.maps.map((map) => {
    const protocolsOf = (layer) => readableBy(world, map, layer, visitor);
    const layers = map.layers
      .map((layer) => ({ ...layer, protocols: protocolsOf(layer), ipList: remainingList(layer, visitor) }))
      .filter(({ protocols }) => protocols.length > 0);
    const queries = map.queries.filter(({ reads }) => reads.every((layer) => protocolsOf(layer).includes('wfs')));
    const isGone = map.layers.length > 0 && layers.length === 0;
    return { ...map, layers, queries, isGone, ipList: remainingList(map, visitor) };
  });
}

/** The marks that an answer may hold: one of this protocol, or with none given, of any. */
export function allowedMarks(seenMaps, protocol) {
  const marksOf = (map) => {
    const layers = map.layers.filter(({ protocols }) => !protocol || protocols.includes(protocol));
    return [map, ...layers, ...map.queries].map(({ mark }) => mark);
  };
  return new Set(seenMaps.filter(({ isGone }) => !isGone).flatMap(marksOf));
}
