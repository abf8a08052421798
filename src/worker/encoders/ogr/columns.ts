// Chooses the OGR type and the size under which a driver writes each field, so that no value is cut or rounded.
import type { Field } from '../../../shared/query/query.js';
import type { FieldType, Value } from '../../../shared/query/table.js';
import { asXmlDouble, isNonFiniteText, withoutTrailing } from '../../../shared/spellings.js';
import { type Markup, markup } from '../../../shared/xml-text.js';
import type { DriverTraits } from './drivers.js';
import { holdsDate, holdsDateTime, holdsTime, keptInItsMinute, mayRoundToSixty } from './times.js';

const OGR_TYPES: Readonly<Record<FieldType, string>> = {
  integer: 'Integer',
  long: 'Integer64',
  real: 'Real',
  decimal: 'Real',
  boolean: 'Integer',
  binary: 'Binary',
  date: 'Date',
  time: 'Time',
  datetime: 'DateTime',
  text: 'String',
  json: 'String',
};
/** OGR's Integer holds the numbers below this. */
const INTEGER_LIMIT = 2 ** 31;
/** A double holds every decimal number of this many significant digits. */
const EXACT_DIGITS = 15;
/** Room for any number as text. */
const NUMBER_WIDTH = 24;
/** DBF is the one format whose names have this limit, which is how it is recognised here. */
const DBF_NAME_LIMIT = 10;
const DBF_MAX_WIDTH = 255;
const DBF_MAX_DECIMALS = 200;

/** A width or precision of 0 leaves the choice to the driver. */
interface Size {
  readonly width: number;
  readonly precision: number;
}

const NO_SIZE: Size = { width: 0, precision: 0 };

/** OGR's name for a field's type. */
export function ogrType({ type, column }: Field): string {
  if (type === 'json' && column.itemType) return `${OGR_TYPES[column.itemType]}List`;
  return OGR_TYPES[type];
}

/** Whether a decimal is plain digits, and few enough of them to come through a double unchanged. */
function fitsDouble(decimal: string): boolean {
  if (!/^-?[\d.]+$/.test(decimal)) return false;
  const trimmed = decimal.includes('.') ? withoutTrailing(decimal, '0') : decimal;
  const significant = trimmed.replace(/^[-0.]+|\./g, '');
  return significant.length <= EXACT_DIGITS;
}

/** The type of a field's column in the hand-off. */
function storedType(type: FieldType, traits: DriverTraits): FieldType {
  // GDAL would read a small integer column as 32 bits, whatever it holds.
  if (type === 'integer') return 'long';
  if (type === 'long' || type === 'real' || type === 'boolean') return type;
  return type === 'binary' && traits.types.includes('Binary') ? 'binary' : 'text';
}

/** One field on its way to a driver. It watches the values, so that it can declare a type and a size that hold them. */
export class OutputColumn {
  /** The type of its column in the hand-off. */
  readonly stored: FieldType;
  /** The size in bytes of the longest value that was handed over as text. */
  longest = 0;
  /** The largest finite number so far, without its sign. */
  private largest = 0;
  /** The smallest number so far that is not 0, without its sign. */
  private smallest = Infinity;
  /** Some value is beyond what the field's OGR type holds. */
  private overflows = false;
  /** Its column in the hand-off is one of reals, but holds text too, which GDAL would read there as 0. */
  private hasTextAmongReals = false;
  private mayRoundToSixty = false;

  /** `source` names its column in the hand-off. `guard` changes text that the format would run as a formula. */
  constructor(
    readonly field: Field,
    readonly source: string,
    private readonly traits: DriverTraits,
    private readonly guard?: (text: string) => string,
  ) {
    this.stored = storedType(field.type, traits);
  }

  /** Takes note of a value, and gives it as it is to be handed over. */
  take(value: NonNullable<Value>): Value {
    if (typeof value === 'object') return this.stored === 'binary' ? value : this.take(value.toString('base64'));
    const { type } = this.field;
    if (typeof value === 'number' && !Number.isFinite(value)) return this.takeNonFinite(value);
    if (typeof value === 'number' || type === 'decimal' || type === 'long') this.noteNumber(Number(value));
    if (typeof value === 'number' && this.stored !== 'text') return value;

    const text = this.guard ? this.guard(String(value)) : String(value);
    if (type === 'datetime' || type === 'time') this.mayRoundToSixty ||= mayRoundToSixty(text);
    if (this.typeHolds(text)) return this.takeText(text);
    this.overflows = true;
    const isXmlDouble = this.traits.hasXmlDoubles && isNonFiniteText(text);
    return this.takeText(isXmlDouble ? asXmlDouble(text) : text);
  }

  /** The OGR type that the driver has, and that holds every value taken so far. */
  get type(): string {
    if (this.overflows) return 'String';
    const { field, largest } = this;
    let wanted = OGR_TYPES[field.type];
    if (wanted === 'Integer' && largest >= INTEGER_LIMIT) wanted = 'Integer64';
    if (this.traits.types.includes(wanted)) return wanted;
    if (wanted !== 'Integer64') return 'String';
    if (largest < INTEGER_LIMIT) return 'Integer';
    return largest < 10 ** EXACT_DIGITS ? 'Real' : 'String';
  }

  /** If GDAL would misread the values as they were handed over, what makes text of each that it reads rightly. */
  get respelling(): ((text: string) => string) | undefined {
    if (this.hasTextAmongReals) return String;
    return this.mayRoundToSixty && this.type !== 'String' ? keptInItsMinute : undefined;
  }

  /** The VRT element that gives it a name, a type and a size. */
  declaration(name: string, source = this.source): Markup {
    const { type } = this;
    const subtype = this.subtypeOf(type);
    const { width, precision } = this.sizeAs(type);
    return markup`<Field name="${name}" src="${source}" type="${type}" subtype="${subtype}" width="${width}" precision="${precision}"/>`;
  }

  private takeText(text: string): string {
    if (this.stored === 'real') this.hasTextAmongReals = true;
    // Counting bytes is slow, and one unit of UTF-16 takes at most three.
    if (text.length * 3 > this.longest) this.longest = Math.max(this.longest, Buffer.byteLength(text));
    return text;
  }

  private takeNonFinite(value: number): Value {
    const { isGeoJson, nonFinite = [] } = this.traits;
    // As in our own GeoJSON, where the other values of the property stay numbers.
    if (isGeoJson && this.stored === 'real') return null;
    const isHeld = this.stored === 'real' && nonFinite.includes(value);
    if (!isHeld) return this.take(String(value));
    // SQLite would store NaN as null.
    return Number.isNaN(value) ? this.takeText('NaN') : value;
  }

  private noteNumber(value: number): void {
    const size = Math.abs(value);
    if (size > this.largest && size < Infinity) this.largest = size;
    if (size < this.smallest && size > 0) this.smallest = size;
  }

  /** Whether the field's own OGR type holds a value that came as text. */
  private typeHolds(text: string): boolean {
    const { type } = this.field;
    if (type === 'decimal') return fitsDouble(text);
    if (type === 'date') return holdsDate(text, this.traits);
    if (type === 'datetime') return holdsDateTime(text, this.traits);
    if (type === 'time') return holdsTime(text);
    return this.stored === 'text' || /^-?\d+$/.test(text);
  }

  private subtypeOf(type: string): string {
    if (this.field.type === 'boolean' && type === 'Integer') return 'Boolean';
    return this.field.type === 'json' ? 'JSON' : 'None';
  }

  private sizeAs(type: string): Size {
    if (type === 'String') return { width: this.textWidth(), precision: 0 };
    if (type === 'Real') return this.realSize();
    const { width } = this.field;
    if (type.startsWith('Integer') && width) return { width: Math.max(width, this.wholeWidth()), precision: 0 };
    return NO_SIZE;
  }

  /** Room for the sign and the whole part of the largest number. */
  private wholeWidth(): number {
    const digits = Math.floor(Math.log10(Math.max(1, this.largest))) + 1;
    return 1 + digits;
  }

  /** Text has a width only where the format limits it, or the field states one. */
  private textWidth(): number {
    const { width = 0 } = this.field;
    const { textLimit } = this.traits;
    // Values that were handed over as numbers have not been measured.
    const least = this.stored === 'text' ? 1 : NUMBER_WIDTH;
    const needed = Math.max(this.longest, least, width);
    if (textLimit) return Math.min(textLimit, needed);
    return width ? needed : 0;
  }

  private realSize(): Size {
    const { width, precision } = this.field;
    const widthToPoint = this.wholeWidth() + 1;
    if (width && precision) return { width: Math.max(width, widthToPoint + precision), precision };
    if (this.traits.nameLimit !== DBF_NAME_LIMIT) return NO_SIZE;

    // A DBF writes reals with fixed decimals, and its default of 24.15 cuts large and tiny ones.
    const firstDigitPlace = -Math.floor(Math.log10(Math.min(1, this.smallest)));
    const leadingZeros = Math.max(0, firstDigitPlace - 1);
    const decimals = Math.min(DBF_MAX_DECIMALS, leadingZeros + EXACT_DIGITS);
    return { width: Math.min(DBF_MAX_WIDTH, widthToPoint + decimals), precision: decimals };
  }
}
