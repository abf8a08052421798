import type { FieldType, Value } from '../../../../shared/query/table.js';
import { type DateOrder, readClock, readDate } from './dates.js';

/** One way to read the cells of a column. `read` gives undefined for a cell that does not fit. */
export interface Reading {
  readonly type: FieldType;
  read(cell: string): Value | undefined;
}

/** What settles a spelling that could be read in two ways. */
export interface Conventions {
  readonly decimal?: 'POINT' | 'COMMA';
  readonly dateOrder?: DateOrder;
}

// A leading zero or plus marks a code, such as a postcode or a telephone number.
const WHOLE = /^(?:0|-?[1-9]\d*)$/;
const WITH_POINT =
  /^-?(?:(?:0|[1-9]\d{0,14}|[1-9]\d{0,2}(?:[, \u00a0\u202f']\d{3}){1,4})(?:\.\d+)?|\.\d+)(?:e[-+]\d{1,3})?$/i;
const WITH_COMMA = /^-?(?:0|[1-9]\d{0,14}|[1-9]\d{0,2}(?:[. \u00a0\u202f']\d{3}){1,4})(?:,\d+)?(?:e[-+]\d{1,3})?$/i;

function real(pattern: RegExp, grouping: RegExp): Reading {
  const read = (cell: string): number | undefined => {
    const value = pattern.test(cell) ? Number(cell.replace(grouping, '').replace(',', '.')) : NaN;
    return Number.isFinite(value) ? value : undefined;
  };
  return { type: 'real', read };
}

function dated(type: 'date' | 'datetime', order: DateOrder): Reading {
  const read = (cell: string): string | undefined => {
    const iso = readDate(cell, order);
    if (iso === undefined || iso.length > 10) return type === 'date' ? undefined : iso;
    return type === 'date' ? iso : `${iso}T00:00:00`;
  };
  return { type, read };
}

export const TEXT: Reading = { type: 'text', read: (cell) => cell };
const POINT = real(WITH_POINT, /[, \u00a0\u202f']/g);
const COMMA = real(WITH_COMMA, /[. \u00a0\u202f']/g);
const MONTH_FIRST = [dated('date', 'MDY'), dated('datetime', 'MDY')];
const DAY_FIRST = [dated('date', 'DMY'), dated('datetime', 'DMY')];

/** The narrowest first. */
const READINGS: readonly Reading[] = [
  {
    type: 'integer',
    read: (cell) => (WHOLE.test(cell) && Math.abs(Number(cell)) < 2 ** 31 ? Number(cell) : undefined),
  },
  {
    type: 'long',
    read: (cell) =>
      WHOLE.test(cell) && cell.length < 21 && BigInt.asIntN(64, BigInt(cell)) === BigInt(cell) ? cell : undefined,
  },
  POINT,
  COMMA,
  { type: 'boolean', read: (cell) => (/^(true|false)$/i.test(cell) ? Number(cell.length === 4) : undefined) },
  ...[0, 1].flatMap((at) => [DAY_FIRST[at], MONTH_FIRST[at]]),
  { type: 'time', read: (cell) => (/^\d\d:\d\d:\d\d(\.\d+)?$/.test(cell) ? readClock(cell) : undefined) },
];

/** Finds the type of a column from all of its cells. */
export class ColumnSurvey {
  private fitting: readonly Reading[];
  /** A cell that the two best readings take in different ways. */
  private doubtful?: string;
  isEmpty = true;

  constructor({ decimal, dateOrder }: Conventions) {
    const excluded = [
      ...(decimal ? [decimal === 'COMMA' ? POINT : COMMA] : []),
      ...(dateOrder ? (dateOrder === 'DMY' ? MONTH_FIRST : DAY_FIRST) : []),
    ];
    this.fitting = READINGS.filter((reading) => !excluded.includes(reading));
  }

  see(cell: string): void {
    if (cell === '') return;
    this.isEmpty = false;
    if (this.fitting.length === 0) return;
    // A whole number fits every wider number, so those need no test.
    if (this.fitting[0].type === 'integer' && this.fitting.length <= 4 && cell.length < 10 && WHOLE.test(cell)) return;
    const values = this.fitting.map((reading) => reading.read(cell));
    if (values.includes(undefined)) this.fitting = this.fitting.filter((_, at) => values[at] !== undefined);
    const [best, second] = values.filter((value) => value !== undefined);
    if (this.fitting[0]?.type === this.fitting[1]?.type && best !== second) this.doubtful ??= cell;
  }

  /** The decimal mark, if this column's cells leave no doubt of it. */
  get decimal(): Conventions['decimal'] {
    return this.fitting.length === 1
      ? this.fitting[0] === COMMA
        ? 'COMMA'
        : this.fitting[0] === POINT
          ? 'POINT'
          : undefined
      : undefined;
  }

  /** `decimal` is the mark that the rest of the file uses. `doubt` says why a column stays text. */
  conclude(decimal: Conventions['decimal']): { reading: Reading; doubt?: string } {
    const [best = TEXT, second] = this.isEmpty ? [] : this.fitting;
    if (this.doubtful === undefined || best.type !== second?.type) return { reading: best };
    if (best.type !== 'real') {
      return {
        reading: TEXT,
        doubt: `"${this.doubtful}" may have the day or the month first; set DATE_ORDER to DMY or MDY`,
      };
    }
    if (decimal) return { reading: decimal === 'COMMA' ? COMMA : POINT };
    if (!this.doubtful.includes(',')) return { reading: POINT };
    return { reading: TEXT, doubt: `"${this.doubtful}" may hold decimals or thousands; set DECIMAL to COMMA or POINT` };
  }
}

/** The reading for a type that a `.csvt` states. */
export function statedReading(stated: string): Reading {
  const number = (cell: string): number | undefined => {
    const value = Number(cell.replace(',', '.'));
    return Number.isFinite(value) ? value : undefined;
  };
  if (/^integer\s*\(boolean/i.test(stated)) {
    return {
      type: 'boolean',
      read: (cell) => (/^(1|t|true|yes)$/i.test(cell) ? 1 : /^(0|f|false|no)$/i.test(cell) ? 0 : undefined),
    };
  }
  if (/^integer64/i.test(stated)) return { type: 'long', read: (cell) => (/^[-+]?\d+$/.test(cell) ? cell : undefined) };
  if (/^integer(?!list)/i.test(stated)) return { type: 'integer', read: number };
  if (/^(real(?!list)|coord|point)/i.test(stated)) return { type: 'real', read: number };
  if (/^date/i.test(stated)) return DAY_FIRST[/^datetime/i.test(stated) ? 1 : 0];
  if (/^time/i.test(stated)) return { type: 'time', read: readClock };
  return /json/i.test(stated) ? { ...TEXT, type: 'json' } : TEXT;
}
