// Takes what an upload gives as the name of a CRS, which GDAL would also try as a definition, a file and a URL.
import { findCrs } from '../../../geometry/crs.js';
import { safeProjString, UnsafeCrs } from './safe-proj.js';
import { safeWkt } from './safe-wkt.js';
import { MAX_DEFINITION_LENGTH } from './wkt-tree.js';

const REGISTER = String.raw`https?://(?:www\.)?opengis\.net/def/crs`;
const REGISTERED = String.raw`${REGISTER}/\w+/[\d.]+/\w+`;

/** GDAL looks each of these up in PROJ's database, and nowhere else. The spelling stays, since it tells the axis order. */
const CODES = [
  /^EPSGA?:\d+(?:\+(?:EPSG:)?\d+)?$/i,
  /^urn:(?:ogc:def:crs[:,]|x-ogc:def:crs:|opengis:(?:def:)?crs:)[\w.:,-]+$/i,
  new RegExp(`^${REGISTERED}$`, 'i'),
  new RegExp(String.raw`^${REGISTER}-compound\?1=${REGISTERED}&2=${REGISTERED}$`, 'i'),
  /^(?:CRS:(?:27|83|84)|OGC:CRS84|NAD27|NAD83|WGS72|WGS84|osgb:BNG)$/i,
  /^urn:adv:crs:ETRS89_UTM32\*DE_DHHN(?:92|2016)_NH$/,
  /^fguuid:jgd20(?:01|11|24)\.bl$/,
];
/** Other spellings of an EPSG code, each with one of `CODES` that has the same order of axes. */
const RESPELLINGS: readonly [RegExp, string][] = [
  [/^(?:http:\/\/www\.opengis\.net\/gml\/srs\/epsg\.xml#|EPSG:: ?|EPSG: )(\d+)$/i, 'EPSG:$1'],
  [/^urn:EPSG:geographicCRS:(\d+)$/i, 'urn:ogc:def:crs:EPSG::$1'],
  [/^urn:adv:crs:ETRS89_UTM(3[23])$/i, 'EPSG:258$1'],
];
/** GDAL would try WKT that starts in any other way as the name of a file. */
const STARTS_WKT =
  /^(?:(?:GEOG|GEOC|PROJ|VERT_|COMPD_|LOCAL_)CS|(?:GEOD|GEOG|GEODETIC|GEOGRAPHIC|PROJ|PROJECTED|COMPOUND|BOUND)CRS)\[/;

function knownCode(authority: unknown, code: unknown): string | undefined {
  const id = `${String(authority).toUpperCase()}:${String(code)}`;
  return /^[A-Z]\w*:\w+$/.test(id) && findCrs(id) ? id : undefined;
}

/** PROJJSON is taken for the code that it gives itself. */
function codeOfProjJson(text: string): string | undefined {
  let id: { authority?: unknown; code?: unknown } | undefined;
  try {
    ({ id } = JSON.parse(text));
  } catch {
    return undefined;
  }
  const isPlain = typeof id?.authority === 'string' && typeof id.code !== 'object';
  const code = isPlain ? knownCode(id?.authority, id?.code) : undefined;
  if (!code) throw new UnsafeCrs('is PROJJSON with no known id');
  return code;
}

/** A code or a rebuilt definition; undefined for a name that is unknown. Throws an `UnsafeCrs` as `safeWkt` does. */
export function safeCrsName(given: string): string | undefined {
  const name = given.trim();
  if (name.length > MAX_DEFINITION_LENGTH) return undefined;
  if (CODES.some((pattern) => pattern.test(name))) return name;
  const respelling = RESPELLINGS.find(([pattern]) => pattern.test(name));
  if (respelling) return name.replace(...respelling);
  if (name.startsWith('{')) return codeOfProjJson(name);

  const wkt = safeWkt(name.replace(/^ESRI::/i, ''));
  if (wkt) return STARTS_WKT.test(wkt) ? wkt : undefined;
  if (/\+(?:proj|init)/.test(name)) return safeProjString(name);
  const [, authority, code] = /^(\w+):(\w+)$/.exec(name) ?? [];
  return authority ? knownCode(authority, code) : undefined;
}
