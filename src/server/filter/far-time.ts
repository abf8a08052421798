// Reads the dates and timestamps that a database serves from outside the years 1 to 9999, in ISO's spelling or its own.
import { toUtcInstant } from '../../shared/time.js';

const FAR_TIME = /^([-+]?\d{4,7})(-\d\d-\d\d[^B]*?)( BC)?$/;
/** The calendar repeats after this many years. */
const CYCLE = 400;
const NEAR_YEAR = 2000;

function yearText(year: number): string {
  const digits = String(Math.abs(year)).padStart(4, '0');
  if (year < 0) return `-${digits}`;
  return digits.length > 4 ? `+${digits}` : digits;
}

/** The instant as `toUtcInstant` spells one, but of any year. Such texts do not sort as time does. */
export function parseFarInstant(text: string): string | undefined {
  const [, written, rest, era] = FAR_TIME.exec(text.trim()) ?? [];
  if (written === undefined) return undefined;
  const year = era ? 1 - Number(written) : Number(written);
  const shift = year - (year % CYCLE) - NEAR_YEAR;
  const near = toUtcInstant(`${year - shift}${rest}`);
  return near && yearText(Number(near.slice(0, 4)) + shift) + near.slice(4);
}
