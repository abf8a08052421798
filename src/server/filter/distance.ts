import type { Expression } from '../../shared/query/filter.js';
import { type Fail, quoted } from './nodes.js';

/** Metres in each unit, with its spellings and its EPSG code. */
const LENGTHS: readonly (readonly [RegExp, number])[] = [
  [/^(?:m|met(?:er|re)s?|9001)$/, 1],
  [/^(?:km|kilomet(?:er|re)s?|9036)$/, 1000],
  [/^(?:cm|centimet(?:er|re)s?|1033)$/, 0.01],
  [/^(?:mm|millimet(?:er|re)s?|1025)$/, 0.001],
  [/^(?:in|inch|inches)$/, 0.0254],
  [/^(?:ft|foot|feet|9002)$/, 0.3048],
  [/^(?:usft|ftus|ussurveyf(?:oo|ee)t|9003)$/, 1200 / 3937],
  [/^(?:yd|yards?|9096)$/, 0.9144],
  [/^(?:mi|(?:statute)?miles?|9093)$/, 1609.344],
  [/^(?:nm|nmi|nauticalmiles?|9030)$/, 1852],
];
const DEGREES = /^(?:dd|deg|degrees?|9102|9122)$/;

/** The test that two geometries are at most a distance apart. With no unit, it is that of `right`'s CRS. */
export function withinDistance(
  left: Expression,
  right: Expression,
  { distance, unit = '' }: { distance: number; unit?: string },
  fail: Fail,
): Expression {
  if (distance < 0) fail('A distance cannot be negative.');
  // A URN, a URL or a fragment ends in the name or the code.
  const last = unit.split(/[:/#]/).at(-1)!;
  const name = last.toLowerCase().replace(/[\s_-]/g, '');
  if (unit.trim() === '') return { kind: 'dwithin', left, right, distance, unit: 'crs' };
  if (DEGREES.test(name)) return { kind: 'dwithin', left, right, distance, unit: 'degree' };
  const metres =
    LENGTHS.find(([spellings]) => spellings.test(name))?.[1] ??
    fail(`The unit ${quoted(unit)} is unknown: use m, km, ft, mi, nmi or deg.`);
  if (!Number.isFinite(distance * metres)) fail('The distance is too large.');
  return { kind: 'dwithin', left, right, distance: distance * metres, unit: 'metre' };
}
