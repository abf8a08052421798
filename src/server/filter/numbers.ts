import { withoutTrailing } from '../../shared/spellings.js';
import type { ArithmeticOperator } from '../../shared/query/filter.js';

const DECIMAL = /^([-+]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([-+]?\d+))?$/i;
const WHOLE = /^-?\d+$/;
/** Far more digits than any column holds. */
const MAX_LENGTH = 400;

/** A finite decimal number in one spelling, with every digit kept; undefined if the text is none. */
export function parseNumber(text: string): string | undefined {
  const trimmed = text.trim();
  const match = trimmed.length <= MAX_LENGTH && DECIMAL.exec(trimmed);
  if (!match || !Number.isFinite(Number(trimmed))) return undefined;
  if (Number(trimmed) === 0) return '0';
  const [, sign, whole, fraction = '', exponent] = match;
  const decimals = withoutTrailing(fraction, '0');
  const digits = `${whole.replace(/^0+/, '') || '0'}${decimals && `.${decimals}`}`;
  return `${sign === '-' ? '-' : ''}${digits}${exponent === undefined ? '' : `e${Number(exponent)}`}`;
}

/** A coordinate or a distance; undefined for hexadecimal, blank, infinite and the rest that `Number` lets through. */
export function parseReal(text: string): number | undefined {
  const trimmed = text.trim();
  const value = DECIMAL.test(trimmed) ? Number(trimmed) : NaN;
  return Number.isFinite(value) ? value : undefined;
}

export function isWhole(number: string): boolean {
  return WHOLE.test(number);
}

export function compareNumbers(left: string, right: string): number {
  const [a, b] = [left, right].map((number) => (isWhole(number) ? BigInt(number) : Number(number)));
  return a < b ? -1 : Number(a > b);
}

function calculateWhole(a: bigint, op: ArithmeticOperator, b: bigint): bigint | undefined {
  if (op === '+') return a + b;
  if (op === '-') return a - b;
  if (op === '*') return a * b;
  if (op === '^') return b >= 0n && b <= 64n ? a ** b : undefined;
  if (b === 0n) return undefined;
  if (op === '%') return a % b;
  return op === 'div' || a % b === 0n ? a / b : undefined;
}

function calculateReal(a: number, op: ArithmeticOperator, b: number): number {
  return { '+': a + b, '-': a - b, '*': a * b, '/': a / b, div: Math.trunc(a / b), '%': a % b, '^': a ** b }[op];
}

/** Exact on whole numbers. Undefined where there is no finite result, as for a zero divisor. */
export function calculate(left: string, op: ArithmeticOperator, right: string): string | undefined {
  const exact = isWhole(left) && isWhole(right) ? calculateWhole(BigInt(left), op, BigInt(right)) : undefined;
  return parseNumber(String(exact ?? calculateReal(Number(left), op, Number(right))));
}
