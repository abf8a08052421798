// Reads the temporal operators of GeoServer's ECQL, which stand between their operands.
import type { Expression } from '../../../shared/query/filter.js';
import { literal } from '../nodes.js';
import type { Scanner } from '../scanner.js';
import { instantPeriod, relatePeriods, type TemporalRelation } from '../temporal.js';
import { parseDuration, parseTimeSpan, shifted } from '../time-span.js';

const RELATIONS: Readonly<Record<string, TemporalRelation>> = {
  BEFORE: 'before',
  AFTER: 'after',
  DURING: 'during',
  TEQUALS: 'equals',
};

/** A time, in quotes or bare. */
function readInstant(scanner: Scanner<string>): string {
  const { kind, text } = scanner.current;
  const span = parseTimeSpan(text) ?? scanner.expected('a time such as 2024-05-17T09:30:00Z');
  scanner.expectKind(kind === 'string' ? 'string' : 'time', 'a time');
  return span.first;
}

/** What follows the slash of a period: a time, or a duration from `start`. */
function readEnd(scanner: Scanner<string>, start: string): string {
  const duration = parseDuration(scanner.current.text);
  if (!duration) return readInstant(scanner);
  scanner.take();
  return shifted(start, duration, 1);
}

/** `BEFORE time`, `AFTER time`, `TEQUALS time` or `DURING start/end` after `value`; undefined if none comes next. */
export function readEcqlTimeTest(scanner: Scanner<string>, value: Expression): Expression | undefined {
  const relation = scanner.acceptFrom(RELATIONS);
  if (!relation) return undefined;
  const start = readInstant(scanner);
  const end = scanner.accept('/') ? readEnd(scanner, start) : start;
  const period = { start: literal('datetime', start), end: literal('datetime', end) };
  return relatePeriods(relation, instantPeriod(value), period);
}
