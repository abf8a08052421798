import type { Parameters } from '../../catalog/model.js';
import { invalidParameter, missingParameter } from '../../../shared/errors.js';
import { quoted } from '../../filter/nodes.js';
import { parseReal } from '../../filter/numbers.js';
import { parseCrsName } from '../../../shared/query/crs-name.js';
import type { Box, CrsRef } from '../../../shared/query/geometry.js';
import type { MapContext } from './context.js';

/** The first of these parameters that is given and not blank. */
export function optional(parameters: Parameters, ...names: string[]): string | undefined {
  for (const name of names) {
    const value = parameters.get(name.toLowerCase())?.trim();
    if (value) return value;
  }
  return undefined;
}

export function required(parameters: Parameters, ...names: string[]): string {
  const value = optional(parameters, ...names);
  if (value === undefined) throw missingParameter(names[0]);
  return value;
}

export function wholeNumber(parameters: Parameters, ...names: string[]): number | undefined {
  const name = names.find((candidate) => optional(parameters, candidate));
  if (name === undefined) return undefined;
  const text = required(parameters, name);
  if (!/^\+?\d+$/.test(text))
    throw invalidParameter(name, `${name} must be a whole number from 0 up, not ${quoted(text)}.`);
  return Math.min(Number(text), 2 ** 48);
}

export function parseBox(numbers: readonly string[], locator: string): Box {
  const box = numbers.map(parseReal);
  if (box.length === 4 && !box.includes(undefined)) return box as unknown as Box;
  throw invalidParameter(locator, `${locator} needs four numbers, not ${quoted(numbers.join(','))}.`);
}

export async function knownCrs(
  name: string,
  authorityAxes: boolean,
  locator: string,
  context: Pick<MapContext, 'crsInfo'>,
): Promise<CrsRef> {
  const crs = parseCrsName(name, authorityAxes);
  if (crs && (await context.crsInfo(crs.id))) return crs;
  throw invalidParameter(locator, `The CRS ${quoted(name)} of ${locator} is unknown.`);
}

/** `(a)(b)` as one entry for each layer. A value with no parentheses counts for all. */
export function perLayer(text: string | undefined, count: number, locator: string): (string | undefined)[] {
  if (!text?.startsWith('(') || !text.endsWith(')')) return Array.from({ length: count }, () => text);
  const inner = text.slice(1, -1);
  // In a filter, only parentheses between whole documents separate.
  const parts = inner.includes('<')
    ? inner.split(/(?<=^|Filter>\s{0,9}|\)\()\)\s*(?:,\s*)?\(/i)
    : inner.split(/\)\s*(?:,\s*)?\(/);
  if (parts.length !== count && parts.length !== 1)
    throw invalidParameter(locator, `${locator} has ${parts.length} entries for ${count} layers.`);
  return Array.from({ length: count }, (_, at) => parts[parts.length === 1 ? 0 : at].trim() || undefined);
}
