// Parsers that are known to be at fault, to prove that the generator catches each kind.

export const FAULTS = {
  quadraticLoop(text) {
    let pairs = 0;
    for (let i = 0; i < text.length; i++) {
      for (let j = 0; j < i; j++) pairs++;
    }
    return pairs;
  },
  quadraticStartsWith(text) {
    const mark = `${text.slice(text.length / 2)}!`;
    return [...text].filter((_, index) => text.startsWith(mark, index));
  },
  quadraticRegex: (text) => /a+b/.test(text),
  endlessRecursion: (text) => [FAULTS.endlessRecursion(text)],
};
