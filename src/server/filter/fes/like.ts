import type { XmlElement } from '../../../shared/xml-parse.js';
import { escapeLike, type Fail } from '../nodes.js';
import { markOf } from './marks.js';

/** A PropertyIsLike pattern in the tree's syntax. Only the characters that the element declares are special. */
export function likePattern(element: XmlElement, written: string, fail: Fail): string {
  const wildCard = markOf(element, ['wildCard'], fail) ?? fail('PropertyIsLike needs the attribute wildCard.');
  const singleChar = markOf(element, ['singleChar'], fail);
  const escapeChar = markOf(element, ['escapeChar', 'escape'], fail);
  const pieces: string[] = [];
  let offset = 0;
  while (offset < written.length) {
    if (escapeChar && written.startsWith(escapeChar, offset)) {
      offset += escapeChar.length;
      // At the end of the pattern there is nothing to escape, and the mark stands for itself.
      pieces.push(escapeLike(written[offset] ?? escapeChar));
      offset++;
    } else if (wildCard && written.startsWith(wildCard, offset)) {
      pieces.push('%');
      offset += wildCard.length;
    } else if (singleChar && written.startsWith(singleChar, offset)) {
      pieces.push('_');
      offset += singleChar.length;
    } else {
      pieces.push(escapeLike(written[offset]));
      offset++;
    }
  }
  return pieces.join('');
}
