const ANY_TEXT = -1;
const ONE_CHARACTER = -2;

function codePoints(text: string): number[] {
  return Array.from(text, (character) => character.codePointAt(0)!);
}

function tokens(pattern: string): number[] {
  return Array.from(pattern.matchAll(/\\?./gsu), ([token]) => {
    if (token === '%') return ANY_TEXT;
    return token === '_' ? ONE_CHARACTER : codePoints(token).at(-1)!;
  });
}

/** A LIKE test that only ever returns to the last `%`, so no pattern can make it run for long. */
export function likeTest(pattern: string): (text: string) => boolean {
  const wanted = tokens(pattern);
  return (text) => {
    let [at, next, retryAt, retryNext] = [0, 0, 0, -1];
    const width = (index: number): number => (text.codePointAt(index)! > 0xffff ? 2 : 1);
    while (at < text.length) {
      if (wanted[next] === ANY_TEXT) {
        retryNext = ++next;
        retryAt = at;
      } else if (wanted[next] === ONE_CHARACTER || wanted[next] === text.codePointAt(at)) {
        at += width(at);
        next++;
      } else if (retryNext < 0) {
        return false;
      } else {
        at = retryAt += width(retryAt);
        next = retryNext;
      }
    }
    while (wanted[next] === ANY_TEXT) next++;
    return next === wanted.length;
  };
}
