// Reads the times in a Filter Encoding filter: `gml:TimeInstant` and `gml:TimePeriod`.
import type { Expression } from '../../../shared/query/filter.js';
import { INFINITY, MINUS_INFINITY } from '../../../shared/time.js';
import { attribute, child, isNamed, type XmlElement } from '../../../shared/xml-parse.js';
import { type Fail, literal, quoted } from '../nodes.js';
import { instantPeriod, OPEN_END, OPEN_START, type Period } from '../temporal.js';
import { now, parseDuration, parseInstant, shifted } from '../time-span.js';

export function isGmlTime(element: XmlElement): boolean {
  return isNamed(element, 'TimeInstant', 'TimePeriod');
}

/** The instant at a position. One that is indeterminate stands for `open`, and is a mistake if there is no `open`. */
function readPosition(position: XmlElement, open: string | undefined, fail: Fail): string {
  const text = position.text.trim();
  const indeterminate = text === '' ? attribute(position, 'indeterminatePosition') : undefined;
  if (indeterminate === 'now') return now();
  if (indeterminate !== undefined && open !== undefined) return open;
  return parseInstant(text) ?? fail(`${quoted(text)} is not an ISO 8601 time, such as 2024-05-17T09:30:00Z.`);
}

/** A period gives each side as `<beginPosition>`, or as `<begin><TimeInstant><timePosition>`. */
function positionOf(period: XmlElement, side: 'begin' | 'end'): XmlElement | undefined {
  const direct = child(period, `${side}Position`);
  if (direct) return direct;
  const holder = child(period, side);
  const instant = holder && child(holder, 'TimeInstant');
  return instant && child(instant, 'timePosition');
}

function readBegin(period: XmlElement, fail: Fail): string {
  const position = positionOf(period, 'begin') ?? fail('A TimePeriod needs its begin.');
  return readPosition(position, MINUS_INFINITY, fail);
}

/** A duration may stand in place of the end. */
function readEnd(period: XmlElement, begin: string, fail: Fail): string {
  const position = positionOf(period, 'end');
  if (position) return readPosition(position, INFINITY, fail);
  const duration = parseDuration(child(period, 'duration')?.text ?? '');
  return duration ? shifted(begin, duration, 1) : fail('A TimePeriod needs its end.');
}

function periodEnd(instant: string): Expression {
  if (instant === MINUS_INFINITY) return OPEN_START;
  return instant === INFINITY ? OPEN_END : literal('datetime', instant);
}

export function readGmlTime(element: XmlElement, fail: Fail): Period {
  if (isNamed(element, 'TimeInstant')) {
    const position = child(element, 'timePosition') ?? fail('A TimeInstant needs a timePosition.');
    return instantPeriod(literal('datetime', readPosition(position, undefined, fail)));
  }
  const start = readBegin(element, fail);
  const end = readEnd(element, start, fail);
  if (start > end) fail('The TimePeriod ends before it begins.');
  return { start: periodEnd(start), end: periodEnd(end) };
}
