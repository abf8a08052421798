import { attribute, type XmlElement } from '../../../shared/xml-parse.js';
import { escapeLike, type Fail } from '../nodes.js';

/** A PropertyIsLike pattern in the tree's syntax. Only the characters that the element declares are special. */
export function likePattern(element: XmlElement, written: string, fail: Fail): string {
  const any = attribute(element, 'wildCard') ?? fail('PropertyIsLike needs the attribute wildCard.');
  const one = attribute(element, 'singleChar');
  const escape = attribute(element, 'escapeChar', 'escape');
  const pieces: string[] = [];
  let at = 0;
  const take = (mark: string | undefined): boolean => {
    if (!mark || !written.startsWith(mark, at)) return false;
    at += mark.length;
    return true;
  };
  while (at < written.length) {
    if (take(escape)) pieces.push(escapeLike(written[at++] ?? escape));
    else if (take(any)) pieces.push('%');
    else if (take(one)) pieces.push('_');
    else pieces.push(escapeLike(written[at++]));
  }
  return pieces.join('');
}
