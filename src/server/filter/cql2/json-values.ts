// Parses a client's JSON without losing digits, and checks the shape of its values.
import type { Fail } from '../nodes.js';

export type JsonObject = Readonly<Record<string, unknown>>;

/** A whole number that a double could round is parsed as an object that holds its digits under this key. */
const LONG_NUMBER_KEY = '\u0000long';
const SIXTEEN_DIGITS = /\d{16}/;
const LONG_NUMBER = /^-?\d{16,}$/;
/** Strings are matched too, so that the digits inside them are passed over. */
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\d[\d.e+-]*/gis;

function wrapIfLong(token: string): string {
  return LONG_NUMBER.test(token) ? JSON.stringify({ [LONG_NUMBER_KEY]: token }) : token;
}

export function parseKeepingDigits(text: string, fail: Fail): unknown {
  try {
    // The text is parsed as it came first, so that a mistake is reported at its true position.
    const parsed: unknown = JSON.parse(text);
    if (!SIXTEEN_DIGITS.test(text)) return parsed;
    return JSON.parse(text.replace(STRING_OR_NUMBER, wrapIfLong));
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
