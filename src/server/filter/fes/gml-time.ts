import { attribute, child, isNamed, type XmlElement } from '../../../shared/xml-parse.js';
import { type Fail, literal, quoted } from '../nodes.js';
import { instantPeriod, type Period } from '../temporal.js';
import { addDuration, EARLIEST, LATEST, parseTimeSpan } from '../time-span.js';

export function isGmlTime(element: XmlElement): boolean {
  return isNamed(element, 'TimeInstant', 'TimePeriod');
}

/** `open` is what an unknown position stands for. */
function readPosition(position: XmlElement, open: string | undefined, fail: Fail): string {
  const text = position.text.trim();
  const indeterminate = text === '' ? attribute(position, 'indeterminatePosition') : undefined;
  if (indeterminate === 'now') return new Date().toISOString();
  if (indeterminate !== undefined && open !== undefined) return open;
  return parseTimeSpan(text)?.first ?? fail(`${quoted(text)} is not an ISO 8601 time, such as 2024-05-17T09:30:00Z.`);
}

function readEnd(period: XmlElement, side: 'begin' | 'end', fail: Fail): string {
  const holder = child(period, side);
  const instant = holder && child(holder, 'TimeInstant');
  const position = child(period, `${side}Position`) ?? (instant && child(instant, 'timePosition'));
  if (position) return readPosition(position, side === 'begin' ? EARLIEST : LATEST, fail);
  const duration = side === 'end' ? child(period, 'duration') : undefined;
  const end = duration && addDuration(readEnd(period, 'begin', fail), duration.text, 1);
  return end ?? fail(`A TimePeriod needs its ${side}.`);
}

/** A `gml:TimeInstant` or a `gml:TimePeriod`. */
export function readGmlTime(element: XmlElement, fail: Fail): Period {
  if (isNamed(element, 'TimeInstant')) {
    const position = child(element, 'timePosition') ?? fail('A TimeInstant needs a timePosition.');
    return instantPeriod(literal('datetime', readPosition(position, undefined, fail)));
  }
  const [start, end] = [readEnd(element, 'begin', fail), readEnd(element, 'end', fail)];
  if (start > end) fail('The TimePeriod ends before it begins.');
  return { start: literal('datetime', start), end: literal('datetime', end) };
}
