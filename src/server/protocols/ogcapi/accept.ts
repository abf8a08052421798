// Picks among media types by an Accept header. `negotiator` does the matching and ranking; this file makes it as
// lenient as clients need, and settles ties.
import Negotiator from 'negotiator';

/** Each range is held against each offer, so only so many are read. Browsers send about ten. */
const MAX_RANGES = 100;
const MAX_PARAMETERS = 20;

/** Clients add a charset to types that have none, and parameters to wildcards. Neither may rule an offer out. */
function isIgnored(parameter: string, type: string): boolean {
  if (parameter.startsWith('q=')) return false;
  return parameter === '' || parameter.startsWith('charset=') || type.endsWith('*');
}

/** A media type, or one range of a header, spelled so that `negotiator` reads it as it was meant. */
function respelled(mediaType: string): string {
  const [type, ...parameters] = mediaType
    .toLowerCase()
    .replace(/[\s"]/g, '')
    .split(';', MAX_PARAMETERS + 1);
  const kept = parameters.filter((parameter) => !isIgnored(parameter, type));
  // Mapfiles tell formats apart by a parameter with no value, as in `text/csv; streamed`, which `negotiator` drops.
  const withValues = kept.map((parameter) => (parameter.includes('=') ? parameter : `${parameter}=true`));
  return [type === '*' ? '*/*' : type, ...withValues].join(';');
}

/** A header's ranges. Where one is repeated the first counts, whatever the quality of the others. */
function rangesOf(accept: string): string[] {
  const ranges = new Map<string, string>();
  for (const range of accept.split(',', MAX_RANGES).map(respelled)) {
    const withoutQuality = range.replace(/;q=[^;]*/, '');
    if (!ranges.has(withoutQuality)) ranges.set(withoutQuality, range);
  }
  return [...ranges.values()];
}

/** Those of the types that the ranges allow, best first. */
function ranking(ranges: readonly string[], types: readonly string[]): string[] {
  return new Negotiator({ headers: { accept: ranges.join() } }).mediaTypes(types);
}

/** The offer that an Accept header likes best; among equals, the first. Undefined if it allows none. */
export function bestOffer<Offer extends { readonly type: string }>(
  accept: string,
  offers: readonly Offer[],
): Offer | undefined {
  const ranges = rangesOf(accept);
  const types = offers.map(({ type }) => respelled(type));

  // `negotiator` settles a tie by the header's order, and does not tell that there was one. So a type counts as better
  // than another only if it stays ahead when the header is read backwards.
  const forwards = ranking(ranges, types);
  const backwards = ranking([...ranges].reverse(), forwards);
  const isUnbeaten = (type: string): boolean => {
    const ahead = forwards.slice(0, forwards.indexOf(type));
    return ahead.every((rival) => backwards.indexOf(rival) > backwards.indexOf(type));
  };
  const best = forwards.filter(isUnbeaten);
  return offers.find((_offer, index) => best.includes(types[index]));
}
