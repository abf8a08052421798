// The kinds of setting, each with its two ways in: text from a flag or a variable, and a value from a program.

export interface Setting<Value> {
  readonly description: string;
  /** The default. */
  readonly initial: Value;
  /** A switch takes no value on the command line. */
  readonly isSwitch?: boolean;
  /** Reads a flag or a variable. Throws an Error that says what was expected. */
  parse(text: string): Value;
  /** As `parse`, for what a program gives to the plugin. */
  accept(value: unknown): Value;
}

export const KB: number = 1024;
export const MB: number = 1024 * KB;
export const GB: number = 1024 * MB;
const BYTES_PER_UNIT: Readonly<Record<string, number>> = { '': 1, k: KB, m: MB, g: GB };

const WORDS_FOR_ON = ['1', 'true', 'yes', 'on'];
const WORDS_FOR_OFF = ['0', 'false', 'no', 'off', ''];

/** A timer that is set for longer than this fires at once. */
export const MAX_SECONDS: number = Math.floor((2 ** 31 - 1) / 1000);
/** Stands for Infinity, which JSON cannot carry to a worker. */
const NO_LIMIT = Number.MAX_SAFE_INTEGER;

/** NaN for all but a number, or text that spells one. Empty text is the default, as an empty variable is. */
function numberFrom(value: unknown, initial: number): number {
  if (typeof value === 'number' || typeof value === 'bigint') return Number(value);
  if (typeof value !== 'string') return NaN;
  return value.trim() === '' ? initial : Number(value);
}

function wholeNumberFrom(text: string): number {
  return /^\d+$/.test(text) ? Number(text) : NaN;
}

export function text<Initial extends string | undefined>(
  initial: Initial,
  description: string,
): Setting<string | Initial> {
  const accept = (value: unknown): string | Initial => {
    if (typeof value === 'string') return value;
    // As in `tileUrl: isOnline && url`.
    if (value === false && !initial) return initial;
    throw new Error('expected text');
  };
  return { description, initial, parse: accept, accept };
}

export function choice<Word extends string>(
  initial: Word,
  description: string,
  choices: readonly Word[],
): Setting<Word> {
  const accept = (value: unknown): Word => {
    const word = typeof value === 'string' ? value.toLowerCase() : '';
    const chosen = choices.find((candidate) => candidate === word);
    if (chosen === undefined) throw new Error(`expected one of ${choices.join(', ')}`);
    return chosen;
  };
  return { description, initial, parse: accept, accept };
}

/** A count. A program may have computed its value, so a fraction is rounded up. */
export function number(initial: number, description: string, least = 0, most = Infinity): Setting<number> {
  const range = most === Infinity ? `from ${least} up` : `from ${least} to ${most}`;
  // Where the default is 0, that is the setting's own word for no limit.
  const noLimit = initial === 0 ? 0 : NO_LIMIT;
  const checked = (value: number): number => {
    const whole = Math.ceil(value);
    const isInRange = value >= 0 && whole >= least && whole <= most;
    if (!isInRange) throw new Error(`expected a whole number ${range}`);
    return whole > NO_LIMIT ? noLimit : whole;
  };
  return {
    description,
    initial,
    parse: (value) => checked(wholeNumberFrom(value)),
    accept: (value) => checked(numberFrom(value, initial)),
  };
}

/** The length of a timer. A program may give a fraction of a second. */
export function seconds(initial: number, description: string, least = 0): Setting<number> {
  const { parse } = number(initial, description, least, MAX_SECONDS);
  const accept = (value: unknown): number => {
    const given = numberFrom(value, initial);
    const isInRange = given >= 0 && Math.ceil(given) >= least && given <= MAX_SECONDS;
    if (!isInRange) throw new Error(`expected seconds from ${least} to ${MAX_SECONDS}`);
    return given;
  };
  return { description, initial, parse, accept };
}

export function bytes(initial: number, description: string): Setting<number> {
  const expected = 'expected a size such as 4096, 64kb, 10mb or 2gb';
  const parse = (value: string): number => {
    const match = /^(\d+)\s*([kmg]?)b?$/i.exec(value);
    if (!match) throw new Error(expected);
    const [, digits, unit] = match;
    return Math.min(Number(digits) * BYTES_PER_UNIT[unit.toLowerCase()], NO_LIMIT);
  };
  const accept = (value: unknown): number => {
    const size = numberFrom(value, initial);
    if (size >= 0) return Math.min(Math.ceil(size), NO_LIMIT);
    if (typeof value === 'string') return parse(value);
    throw new Error(expected);
  };
  return { description, initial, parse, accept };
}

export function toggle(description: string): Setting<boolean> {
  const accept = (value: unknown): boolean => {
    const word = typeof value === 'object' ? 'none' : String(value).toLowerCase();
    if (WORDS_FOR_ON.includes(word)) return true;
    if (WORDS_FOR_OFF.includes(word)) return false;
    throw new Error('expected true or false');
  };
  return { description, initial: false, isSwitch: true, parse: accept, accept };
}
