// The distance test of DWithin and Beyond, and the units that clients give it.
import type { Expression } from '../../shared/query/filter.js';
import { type Fail, quoted } from './nodes.js';

/** Metres in each unit, with its spellings and its EPSG code. */
const LENGTHS: readonly { spellings: RegExp; metres: number }[] = [
  { spellings: /^(?:m|met(?:er|re)s?|9001)$/, metres: 1 },
  { spellings: /^(?:km|kilomet(?:er|re)s?|9036)$/, metres: 1000 },
  { spellings: /^(?:cm|centimet(?:er|re)s?|1033)$/, metres: 0.01 },
  { spellings: /^(?:mm|millimet(?:er|re)s?|1025)$/, metres: 0.001 },
  { spellings: /^(?:in|inch|inches)$/, metres: 0.0254 },
  { spellings: /^(?:ft|foot|feet|9002)$/, metres: 0.3048 },
  { spellings: /^(?:usft|ftus|ussurveyf(?:oo|ee)t|9003)$/, metres: 1200 / 3937 },
  { spellings: /^(?:yd|yards?|9096)$/, metres: 0.9144 },
  { spellings: /^(?:mi|(?:statute)?miles?|9093)$/, metres: 1609.344 },
  { spellings: /^(?:nm|nmi|nauticalmiles?|9030)$/, metres: 1852 },
];
const DEGREES = /^(?:dd|deg|degrees?|9102|9122)$/;
/** Longer than any unit's name. */
const MAX_UNIT_LENGTH = 100;

/** A unit's name or code, as the patterns above spell it. A URN, a URL or a fragment ends in it. */
function unitName(unit: string): string {
  const lastPart = unit.slice(Math.max(unit.lastIndexOf(':'), unit.lastIndexOf('/'), unit.lastIndexOf('#')) + 1);
  if (lastPart.length > MAX_UNIT_LENGTH) return '';
  return lastPart.toLowerCase().replace(/[\s_-]/g, '');
}

/** The test that two geometries are at most a distance apart. With no unit, it is that of `right`'s CRS. */
export function withinDistance(
  left: Expression,
  right: Expression,
  { distance, unit = '' }: { distance: number; unit?: string },
  fail: Fail,
): Expression {
  if (distance < 0) fail('A distance cannot be negative.');
  if (unit.trim() === '') return { kind: 'dwithin', left, right, distance, unit: 'crs' };
  const name = unitName(unit);
  if (DEGREES.test(name)) return { kind: 'dwithin', left, right, distance, unit: 'degree' };
  const length = LENGTHS.find(({ spellings }) => spellings.test(name));
  if (!length) fail(`The unit ${quoted(unit)} is unknown: use m, km, ft, mi, nmi or deg.`);
  const metres = distance * length.metres;
  if (!Number.isFinite(metres)) fail('The distance is too large.');
  return { kind: 'dwithin', left, right, distance: metres, unit: 'metre' };
}
