// Reads the attributes in which a client chooses its own wildcards and separators.
import { attribute, type XmlElement } from '../../../shared/xml-parse.js';
import type { Fail } from '../nodes.js';

/** A mark is looked for at every place in a text, so its length multiplies the work. */
const MAX_MARK_LENGTH = 16;

/** The first attribute with one of these names. */
export function markOf(element: XmlElement, names: readonly string[], fail: Fail): string | undefined {
  const mark = attribute(element, ...names);
  if (mark === undefined || mark.length <= MAX_MARK_LENGTH) return mark;
  return fail(`The attribute ${names[0]} can have at most ${MAX_MARK_LENGTH} characters.`);
}
