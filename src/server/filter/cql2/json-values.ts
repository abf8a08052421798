// Parses a client's JSON without losing digits, and checks the shape of its values.
import { limitExceeded } from '../../../shared/errors.js';
import type { FilterLimits } from '../../../shared/query/scope.js';
import { checkNesting } from '../limits.js';
import type { Fail } from '../nodes.js';
import { leadsValue, scanJson, type Span } from './json-scan.js';

export type JsonObject = Readonly<Record<string, unknown>>;

/** A whole number that a double could round is parsed as an object that holds its digits under this key. */
const LONG_NUMBER_KEY = '\u0000long';
const LONG_NUMBER = /^-?\d+$/;
const LONG_NUMBER_DIGITS = 16;
/** A position is a list of up to four numbers. */
const VALUES_PER_VERTEX = 5;
const VALUES_PER_TERM = 4;
const SPARE_VALUES = 5000;
/** An operator is an object with a list in it. */
const BRACKETS_PER_LEVEL = 2;
/** For the coordinates of a MultiPolygon. */
const SPARE_BRACKETS = 5;

function isLongNumber(text: string, { start, end }: Span): boolean {
  const digits = end - start - (text[start] === '-' ? 1 : 0);
  return digits >= LONG_NUMBER_DIGITS && LONG_NUMBER.test(text.slice(start, end));
}

/** Refuses JSON that is too large or too deep for a filter within the limits, and finds its long whole numbers. */
function survey(text: string, limits: FilterLimits): Span[] {
  const maxValues = limits.maxVertices * VALUES_PER_VERTEX + limits.maxFilterTerms * VALUES_PER_TERM + SPARE_VALUES;
  const longNumbers: Span[] = [];
  let values = 0;
  scanJson(text, (first, span, depth) => {
    if (leadsValue(first)) {
      values++;
    } else if (isLongNumber(text, span)) {
      longNumbers.push(span);
      // The object that will hold it, and its key.
      values += 2;
    }
    checkNesting((depth - SPARE_BRACKETS) / BRACKETS_PER_LEVEL, limits);
    if (values <= maxValues) return;
    const room = 'max-filter-terms and max-vertices leave room for';
    throw limitExceeded('max-filter-terms', `The JSON has more than the ${maxValues} values that ${room}.`);
  });
  return longNumbers;
}

function withNumbersWrapped(text: string, longNumbers: readonly Span[]): string {
  const pieces: string[] = [];
  let copied = 0;
  for (const { start, end } of longNumbers) {
    pieces.push(text.slice(copied, start), JSON.stringify({ [LONG_NUMBER_KEY]: text.slice(start, end) }));
    copied = end;
  }
  return pieces.join('') + text.slice(copied);
}

export function parseKeepingDigits(text: string, limits: FilterLimits, fail: Fail): unknown {
  const longNumbers = survey(text, limits);
  try {
    if (longNumbers.length === 0) return JSON.parse(text);
    // The text is parsed as it came first, so that a mistake is reported at its true position.
    JSON.parse(text);
    return JSON.parse(withNumbersWrapped(text, longNumbers));
  } catch (error) {
    return fail(`The filter is not JSON: ${(error as Error).message.slice(0, 200)}.`);
  }
}

export function isJsonObject(json: unknown): json is JsonObject {
  return typeof json === 'object' && json !== null && !Array.isArray(json);
}

/** The digits of a number from `parseKeepingDigits`; undefined for any other value. */
export function digitsOf(json: unknown): string | undefined {
  if (typeof json === 'number') return String(json);
  const digits = isJsonObject(json) ? json[LONG_NUMBER_KEY] : undefined;
  return typeof digits === 'string' ? digits : undefined;
}

export function listOf(json: unknown, fail: Fail): unknown[] {
  return Array.isArray(json) ? json : fail('Expected a list.');
}

function isFiniteNumber(json: unknown): json is number {
  return Number.isFinite(json);
}

export function numbersOf(json: unknown, fail: Fail): number[] {
  const items = listOf(json, fail);
  return items.every(isFiniteNumber) ? items : fail('Expected numbers.');
}
