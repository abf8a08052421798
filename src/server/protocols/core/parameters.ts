// Reads the values of request parameters, and refuses bad ones by name.
import { invalidParameter, missingParameter } from '../../../shared/errors.js';
import { parseCrsName } from '../../../shared/query/crs-name.js';
import type { Box, CrsInfo, CrsRef } from '../../../shared/query/geometry.js';
import type { Parameters } from '../../catalog/model.js';
import { quoted } from '../../filter/nodes.js';
import { parseReal } from '../../filter/numbers.js';
import type { MapContext } from './context.js';

/** More than any count of rows, and small enough that sums stay exact. */
const MAX_WHOLE_NUMBER = 2 ** 48;

/** A list with too many entries is split only this far past its right length. */
export const SURPLUS_ENTRIES = 100;

/** The `)(` or `),(` between two entries of a list. */
const BETWEEN_ENTRIES = /\)\s*(?:,\s*)?\(/;
/** The same, but only after a whole filter or an empty entry, since a filter's text may hold parentheses too. */
const BETWEEN_FILTERS = /(?<=^|Filter>\s{0,9}|\)\()\)\s*(?:,\s*)?\(/i;

/** The first of these parameters that is given and not blank. */
export function optional(parameters: Parameters, ...names: string[]): string | undefined {
  for (const name of names) {
    const value = parameters.get(name.toLowerCase())?.trim();
    if (value) return value;
  }
  return undefined;
}

/** As `optional`, but refuses a request that gives none of them. */
export function required(parameters: Parameters, ...names: string[]): string {
  const value = optional(parameters, ...names);
  if (value === undefined) throw missingParameter(names[0]);
  return value;
}

export function parseWholeNumber(text: string, locator: string): number {
  if (!/^\+?\d+$/.test(text)) {
    throw invalidParameter(locator, `${locator} must be a whole number from 0 up, not ${quoted(text)}.`);
  }
  return Math.min(Number(text), MAX_WHOLE_NUMBER);
}

/** The first of these parameters that is given, as a number from 0 up. */
export function wholeNumber(parameters: Parameters, ...names: string[]): number | undefined {
  for (const name of names) {
    const text = optional(parameters, name);
    if (text !== undefined) return parseWholeNumber(text, name);
  }
  return undefined;
}

function isBox(values: readonly (number | undefined)[]): values is Box {
  return values.length === 4 && !values.includes(undefined);
}

export function parseBox(numbers: readonly string[], locator: string): Box {
  const values = numbers.map(parseReal);
  if (isBox(values)) return values;
  throw invalidParameter(locator, `${locator} needs four numbers, not ${quoted(numbers.join(','))}.`);
}

/** The CRS that a client names, with what PROJ knows of it. `authorityAxes` is the axis order of a short name. */
export async function lookUpCrs(
  name: string,
  authorityAxes: boolean,
  locator: string,
  context: Pick<MapContext, 'crsInfo'>,
): Promise<{ crs: CrsRef; info: CrsInfo }> {
  const crs = parseCrsName(name, authorityAxes);
  const info = crs && (await context.crsInfo(crs.id));
  if (!crs || !info) throw invalidParameter(locator, `The CRS ${quoted(name)} of ${locator} is unknown.`);
  return { crs, info };
}

/** As `lookUpCrs`, for the CRS alone. */
export async function knownCrs(
  name: string,
  authorityAxes: boolean,
  locator: string,
  context: Pick<MapContext, 'crsInfo'>,
): Promise<CrsRef> {
  const { crs } = await lookUpCrs(name, authorityAxes, locator, context);
  return crs;
}

/** `(a)(b)` as one entry for each layer. A single entry, or a value with no parentheses, counts for all. */
export function perLayer(text: string | undefined, count: number, locator: string): (string | undefined)[] {
  const forAll = (entry: string | undefined): (string | undefined)[] => Array.from({ length: count }, () => entry);
  if (!text?.startsWith('(') || !text.endsWith(')')) return forAll(text);

  const inner = text.slice(1, -1);
  const separator = inner.includes('<') ? BETWEEN_FILTERS : BETWEEN_ENTRIES;
  const entries = inner.split(separator, count + SURPLUS_ENTRIES + 1).map((entry) => entry.trim() || undefined);
  if (entries.length === 1) return forAll(entries[0]);
  if (entries.length !== count) {
    const found = entries.length > count + SURPLUS_ENTRIES ? `more than ${count + SURPLUS_ENTRIES}` : entries.length;
    throw invalidParameter(locator, `${locator} has ${found} entries for ${count} layers.`);
  }
  return entries;
}
