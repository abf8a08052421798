import { sourceFault } from '../../shared/errors.js';
import { isNumberText } from '../../shared/spellings.js';
import type { Field } from '../../shared/query/query.js';
import { type Column, isNumeric, type Value } from '../../shared/query/table.js';

type Convert = (value: NonNullable<Value>) => Value;

const DATED = /^(\d{4})[-/]?(\d\d)[-/]?(\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)?\s*(Z|[-+]\d\d(?::?\d\d)?)?)?$/;
const CLOCK = /(?:^|[T ])(\d\d:\d\d)(:\d\d(?:\.\d+)?)?/;

/** A real keeps the decimals that its column states, as in MapServer, where that loses no digit. */
export function asText(value: NonNullable<Value>, { precision }: Pick<Column, 'precision'> = {}): string {
  if (typeof value === 'object') return value.toString('base64');
  const padded = typeof value === 'number' && precision ? value.toFixed(Math.min(precision, 100)) : undefined;
  return padded !== undefined && Number(padded) === value ? padded : String(value);
}

function parser({ type }: Field): (text: string) => Value | undefined {
  switch (type) {
    case 'boolean':
      return (text) =>
        /^(t|true|y|yes)$/i.test(text)
          ? 1
          : /^(f|false|n|no)$/i.test(text)
            ? 0
            : isNumberText(text)
              ? Number(Number(text) !== 0)
              : undefined;
    case 'date':
    case 'datetime':
      return (text) => {
        const [, year, month, day, clock, seconds = ':00', zone = ''] = DATED.exec(text) ?? [];
        if (!year) return undefined;
        const offset = zone.length > 1 ? `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}` : zone;
        // Old mapfiles say Date of timestamps, so a time of day is kept.
        return `${year}-${month}-${day}${clock || type === 'datetime' ? `T${clock ?? '00:00'}${seconds}${offset}` : ''}`;
      };
    case 'time':
      return (text) => {
        const [, clock, seconds = ':00'] = CLOCK.exec(text) ?? [];
        return clock && clock + seconds;
      };
    case 'real':
      return (text) => (isNumberText(text) ? Number(text) : undefined);
    default:
      return (text) => {
        if (!isNumberText(text)) return undefined;
        const whole = Math.trunc(Number(text));
        return Number.isSafeInteger(whole) ? whole : /^-?\d{1,19}(?=\.|$)/.exec(text)?.[0];
      };
  }
}

/** What brings a value from its column's type to the type that it is written as; undefined if they agree. */
export function converterFor(field: Field): Convert | undefined {
  const { column, type } = field;
  if (type === column.type || (type === 'long' && column.type === 'integer')) return undefined;
  if (type === 'text' || type === 'json') return (value) => asText(value, column);
  const parse = parser(field);
  return (value) => {
    const text = asText(value).trim();
    const parsed = text === '' ? null : parse(text);
    if (parsed !== undefined) return parsed;
    throw sourceFault(`the column ${column.name} is declared as ${type}, but holds "${text.slice(0, 40)}"`);
  };
}

/** Whether a value that a client sent back could have come from this column. */
export function fitsColumn(value: unknown, { type }: Column): value is Value {
  if (typeof value === 'string') return isNumeric(type) ? isNumberText(value) : !value.includes('\0');
  return value === null || typeof value === 'number';
}
