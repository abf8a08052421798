// LIKE as the filter tree means it: with letter case, by code point, and with a backslash that makes the next one plain.

// A parsed pattern is a list of code points, with these in the place of `%` and `_`.
const ANY_TEXT = -1;
const ONE_CHARACTER = -2;

const NO_RETRY = -1;

function parsePattern(pattern: string): number[] {
  const tokens: number[] = [];
  let isEscaped = false;
  for (const character of pattern) {
    if (isEscaped || !'\\%_'.includes(character)) tokens.push(codePointAt(character, 0));
    else if (character === '_') tokens.push(ONE_CHARACTER);
    // A run of `%` means no more than one, and would be stepped through for each row.
    else if (character === '%' && tokens.at(-1) !== ANY_TEXT) tokens.push(ANY_TEXT);
    isEscaped = !isEscaped && character === '\\';
  }
  if (isEscaped) tokens.push(codePointAt('\\', 0));
  return tokens;
}

/** NaN past the end of the text, as with `charCodeAt`. */
function codePointAt(text: string, index: number): number {
  return text.codePointAt(index) ?? NaN;
}

/** How many of a string's UTF-16 units a code point takes. */
function widthOf(codePoint: number): number {
  return codePoint > 0xffff ? 2 : 1;
}

/** After a mismatch it only ever returns to the last `%`, so no pattern can make it run for long. */
function matches(tokens: readonly number[], text: string): boolean {
  let textIndex = 0;
  let tokenIndex = 0;
  // The token after the last `%`, and the place in the text up to which that `%` has been stretched.
  let retryTokenIndex = NO_RETRY;
  let retryTextIndex = 0;
  while (textIndex < text.length) {
    const token = tokens[tokenIndex];
    const codePoint = codePointAt(text, textIndex);
    if (token === ANY_TEXT) {
      tokenIndex++;
      retryTokenIndex = tokenIndex;
      retryTextIndex = textIndex;
    } else if (token === ONE_CHARACTER || token === codePoint) {
      textIndex += widthOf(codePoint);
      tokenIndex++;
    } else if (retryTokenIndex === NO_RETRY) {
      return false;
    } else {
      retryTextIndex += widthOf(codePointAt(text, retryTextIndex));
      textIndex = retryTextIndex;
      tokenIndex = retryTokenIndex;
    }
  }
  while (tokens[tokenIndex] === ANY_TEXT) tokenIndex++;
  return tokenIndex === tokens.length;
}

export function likeTest(pattern: string): (text: string) => boolean {
  const tokens = parsePattern(pattern);
  return (text) => matches(tokens, text);
}
