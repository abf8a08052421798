// Finds the type of a column of text, by ruling out each reading that one of its cells does not fit.
import type { DateOrder } from './dates.js';
import {
  BOOLEAN,
  DAY_FIRST,
  INTEGER,
  LONG,
  MONTH_FIRST,
  type Reading,
  REAL_WITH_COMMA,
  REAL_WITH_POINT,
  TEXT,
  TIME,
  WHOLE_NUMBER,
} from './readings.js';

export type DecimalMark = 'POINT' | 'COMMA';

/** What settles a spelling that could be read in two ways. */
export interface Conventions {
  readonly decimal?: DecimalMark;
  readonly dateOrder?: DateOrder;
}

export interface Conclusion {
  readonly reading: Reading;
  /** Why the column stays text, and the setting that would settle it. */
  readonly doubt?: string;
}

const NUMBER_READINGS = [INTEGER, LONG, REAL_WITH_POINT, REAL_WITH_COMMA];
/** The narrowest first. */
const READINGS: readonly Reading[] = [
  ...NUMBER_READINGS,
  BOOLEAN,
  DAY_FIRST.date,
  MONTH_FIRST.date,
  DAY_FIRST.dateTime,
  MONTH_FIRST.dateTime,
  TIME,
];
/** A whole number of up to this many characters always fits 32 bits. */
const SHORT_INTEGER_LENGTH = 9;

function readingsRuledOutBy({ decimal, dateOrder }: Conventions): Reading[] {
  const ruledOut: Reading[] = [];
  if (decimal === 'POINT') ruledOut.push(REAL_WITH_COMMA);
  if (decimal === 'COMMA') ruledOut.push(REAL_WITH_POINT);
  if (dateOrder === 'DMY') ruledOut.push(MONTH_FIRST.date, MONTH_FIRST.dateTime);
  if (dateOrder === 'MDY') ruledOut.push(DAY_FIRST.date, DAY_FIRST.dateTime);
  return ruledOut;
}

/** Is shown every cell of a column, and then says how to read them. */
export class ColumnSurvey {
  /** The readings that every cell so far fits. */
  private fitting: readonly Reading[];
  /** The first cell that the two best readings took in different ways. */
  private doubtfulCell?: string;
  /** Whether every cell so far was blank. */
  isEmpty = true;

  constructor(conventions: Conventions) {
    const ruledOut = readingsRuledOutBy(conventions);
    this.fitting = READINGS.filter((reading) => !ruledOut.includes(reading));
  }

  see(cell: string): void {
    if (cell === '') return;
    this.isEmpty = false;
    if (this.fitting.length === 0) return;
    // A short whole number fits every reading of numbers, so those need no test.
    const holdsIntegers = this.fitting[0] === INTEGER && this.fitting.length <= NUMBER_READINGS.length;
    if (holdsIntegers && cell.length <= SHORT_INTEGER_LENGTH && WHOLE_NUMBER.test(cell)) return;

    const values = this.fitting.map((reading) => reading.read(cell));
    if (values.includes(undefined)) this.fitting = this.fitting.filter((_, i) => values[i] !== undefined);
    const [bestValue, secondValue] = values.filter((value) => value !== undefined);
    if (this.hasRival() && bestValue !== secondValue) this.doubtfulCell ??= cell;
  }

  /** The decimal mark, if this column's cells leave no doubt of it. */
  get decimal(): DecimalMark | undefined {
    if (this.fitting.length !== 1) return undefined;
    if (this.fitting[0] === REAL_WITH_COMMA) return 'COMMA';
    if (this.fitting[0] === REAL_WITH_POINT) return 'POINT';
    return undefined;
  }

  /** `decimal` is the mark that the rest of the file uses. */
  conclude(decimal: DecimalMark | undefined): Conclusion {
    if (this.isEmpty || this.fitting.length === 0) return { reading: TEXT };
    const [best] = this.fitting;
    const cell = this.doubtfulCell;
    if (cell === undefined || !this.hasRival()) return { reading: best };

    if (best.type !== 'real') {
      return { reading: TEXT, doubt: `"${cell}" may have the day or the month first; set DATE_ORDER to DMY or MDY` };
    }
    if (decimal) return { reading: decimal === 'COMMA' ? REAL_WITH_COMMA : REAL_WITH_POINT };
    if (!cell.includes(',')) return { reading: REAL_WITH_POINT };
    return { reading: TEXT, doubt: `"${cell}" may hold decimals or thousands; set DECIMAL to COMMA or POINT` };
  }

  /** Whether the two best readings are of one type, and so differ only in their convention. */
  private hasRival(): boolean {
    return this.fitting.length > 1 && this.fitting[0].type === this.fitting[1].type;
  }
}
