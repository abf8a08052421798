// A filter keeps its numbers as decimal text, so that no digit is lost. This reads, compares and calculates them.
import type { ArithmeticOperator } from '../../shared/query/filter.js';
import { withoutTrailing } from '../../shared/spellings.js';

const DECIMAL = /^([-+]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([-+]?\d+))?$/i;
const WHOLE = /^-?\d+$/;
/** Far more digits than any column holds. */
const MAX_LENGTH = 400;
/** A higher power is worked out in doubles, since its exact digits could take any time and memory. */
const MAX_EXACT_EXPONENT = 64n;

/** A finite decimal number in one spelling, with every digit kept; undefined if the text is none. */
export function parseNumber(text: string): string | undefined {
  const trimmed = text.trim();
  if (trimmed.length > MAX_LENGTH) return undefined;
  const match = DECIMAL.exec(trimmed);
  if (!match || !Number.isFinite(Number(trimmed))) return undefined;
  if (Number(trimmed) === 0) return '0';
  const [, sign, whole, fraction = '', exponent] = match;
  const decimals = withoutTrailing(fraction, '0');
  let number = sign === '-' ? '-' : '';
  number += whole.replace(/^0+/, '') || '0';
  if (decimals !== '') number += `.${decimals}`;
  if (exponent !== undefined) number += `e${Number(exponent)}`;
  return number;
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

function valueOf(number: string): bigint | number {
  return isWhole(number) ? BigInt(number) : Number(number);
}

/** -1 if `left` is less, 1 if it is greater, else 0. Exact on whole numbers. */
export function compareNumbers(left: string, right: string): number {
  const leftValue = valueOf(left);
  const rightValue = valueOf(right);
  if (leftValue < rightValue) return -1;
  return leftValue > rightValue ? 1 : 0;
}

/** Undefined where the result is no whole number, or the power too high. */
function calculateWhole(left: bigint, op: ArithmeticOperator, right: bigint): bigint | undefined {
  if (op === '+') return left + right;
  if (op === '-') return left - right;
  if (op === '*') return left * right;
  if (op === '^') return right >= 0n && right <= MAX_EXACT_EXPONENT ? left ** right : undefined;
  if (right === 0n) return undefined;
  if (op === '%') return left % right;
  if (op === 'div') return left / right;
  return left % right === 0n ? left / right : undefined;
}

function calculateReal(left: number, op: ArithmeticOperator, right: number): number {
  switch (op) {
    case '+':
      return left + right;
    case '-':
      return left - right;
    case '*':
      return left * right;
    case '/':
      return left / right;
    case 'div':
      return Math.trunc(left / right);
    case '%':
      return left % right;
    case '^':
      return left ** right;
  }
}

/** Exact on whole numbers. Undefined where there is no finite result, as for a zero divisor. */
export function calculate(left: string, op: ArithmeticOperator, right: string): string | undefined {
  const exact = isWhole(left) && isWhole(right) ? calculateWhole(BigInt(left), op, BigInt(right)) : undefined;
  const result = exact ?? calculateReal(Number(left), op, Number(right));
  return parseNumber(String(result));
}
