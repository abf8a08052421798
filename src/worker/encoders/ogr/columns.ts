import { withoutTrailing } from '../../../shared/spellings.js';
import { type Markup, markup } from '../../../shared/xml-text.js';
import type { Field } from '../../../shared/query/query.js';
import type { FieldType, Value } from '../../../shared/query/table.js';
import type { DriverTraits } from './drivers.js';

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

export function ogrType({ type, column }: Field): string {
  return type === 'json' && column.itemType ? `${OGR_TYPES[column.itemType]}List` : OGR_TYPES[type];
}

function significantDigits(decimal: string): number {
  return (decimal.includes('.') ? withoutTrailing(decimal, '0') : decimal).replace(/^[-0.]+|\./g, '').length;
}

/** One field on its way to a driver. It watches the values, so that it can declare a type and a size that hold them. */
export class OutputColumn {
  /** In bytes, as text. */
  longest = 0;
  private largest = 0;
  private smallest = Infinity;
  /** Some value is beyond what the field's OGR type holds. */
  private overflows = false;
  readonly stored: FieldType;

  constructor(
    readonly field: Field,
    readonly source: string,
    private readonly traits: DriverTraits,
    private readonly guard?: (text: string) => string,
  ) {
    const { type } = field;
    const isKept =
      ['integer', 'long', 'real', 'boolean'].includes(type) || (type === 'binary' && traits.types.includes('Binary'));
    // GDAL would read a small integer column as 32 bits, whatever it holds.
    this.stored = isKept ? (type === 'integer' ? 'long' : type) : 'text';
  }

  /** The value as it is handed over. */
  take(value: NonNullable<Value>): Value {
    const { type } = this.field;
    if (typeof value === 'object') return this.stored === 'binary' ? value : this.take(value.toString('base64'));
    if (typeof value === 'number' || type === 'decimal' || type === 'long') {
      const size = Math.abs(Number(value));
      if (size > this.largest && size < Infinity) this.largest = size;
      if (size < this.smallest && size > 0) this.smallest = size;
      if (typeof value === 'number' && this.stored !== 'text') return value;
    }
    const text = this.guard?.(String(value)) ?? String(value);
    if (type === 'decimal') this.overflows ||= !/^-?[\d.]+$/.test(text) || significantDigits(text) > 15;
    else if (type === 'date') this.overflows ||= text.length !== 10;
    else if (this.stored !== 'text') this.overflows ||= !/^-?\d+$/.test(text);
    if (text.length * 3 > this.longest) this.longest = Math.max(this.longest, Buffer.byteLength(text));
    return text;
  }

  get type(): string {
    const { field, traits, largest } = this;
    const own = field.type === 'json' ? 'String' : ogrType(field);
    const type = own === 'Integer' && largest >= 2 ** 31 ? 'Integer64' : own;
    if (this.overflows) return 'String';
    if (traits.types.includes(type)) return type;
    if (type !== 'Integer64') return 'String';
    return largest < 2 ** 31 ? 'Integer' : largest < 1e15 ? 'Real' : 'String';
  }

  /** The VRT element that gives it a name, a type and a size. */
  declaration(name: string, source = this.source): Markup {
    const { type, field } = this;
    const subtype =
      field.type === 'boolean' && type === 'Integer' ? 'Boolean' : field.type === 'json' ? 'JSON' : 'None';
    const [width = 0, precision = 0] = this.size(type);
    return markup`<Field name="${name}" src="${source}" type="${type}" subtype="${subtype}" width="${width}" precision="${precision}"/>`;
  }

  private size(type: string): (number | undefined)[] {
    const { width, precision } = this.field;
    const { textLimit } = this.traits;
    const digits = Math.floor(Math.log10(Math.max(1, this.largest))) + 2;
    if (type === 'String') {
      const needed = Math.max(this.longest, this.stored === 'text' ? 1 : 24, width ?? 0);
      return [textLimit ? Math.min(textLimit, needed) : width && needed];
    }
    if (type !== 'Real') return [type.startsWith('Integer') ? width && Math.max(width, digits) : undefined];
    if (width && precision) return [Math.max(width, digits + 1 + precision), precision];
    // A DBF writes reals with fixed decimals, and its default of 24.15 cuts large and tiny ones.
    const decimals = Math.min(200, Math.max(15, 14 - Math.floor(Math.log10(Math.min(1, this.smallest)))));
    return this.traits.nameLimit === 10 ? [Math.min(255, digits + 1 + decimals), decimals] : [];
  }
}

/** Text in pieces of at most `size` bytes, none of which ends inside a character or at a space, which DBF trims. */
export function bytePieces(text: string, size: number): string[] {
  const pieces: string[] = [];
  for (let rest = Buffer.from(text); rest.length > 0;) {
    let end = Math.min(size, rest.length);
    const isBadCut = (): boolean =>
      (rest[end] & 0xc0) === 0x80 || (end > size / 2 && (rest[end] === 32 || rest[end - 1] === 32));
    while (end < rest.length && isBadCut()) end--;
    pieces.push(rest.toString('utf8', 0, end));
    rest = rest.subarray(end);
  }
  return pieces;
}

/** Names of at most `limit` bytes that stay distinct, numbered as GDAL numbers them. */
export function shortNames(names: readonly string[], limit: number): string[] {
  const cut = (name: string, size: number): string => {
    const characters = [...name].slice(0, size);
    while (Buffer.byteLength(characters.join('')) > size) characters.pop();
    return characters.join('').trimEnd();
  };
  const taken = new Set(names.filter((name) => cut(name, limit) === name).map((name) => name.toLowerCase()));
  return names.map((name) => {
    let short = cut(name, limit);
    if (short === name) return name;
    for (let number = 1; taken.has(short.toLowerCase()); number++) {
      const suffix = number < 10 ? `_${number}` : String(number);
      short = cut(name, limit - suffix.length) + suffix;
    }
    taken.add(short.toLowerCase());
    return short;
  });
}
