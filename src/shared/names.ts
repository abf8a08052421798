// Names of files, layers, fields and formats: making them safe, telling them apart and finding them.

const FORBIDDEN_IN_FILE_NAMES = /[\p{Cc}\p{Cs}/\\:*?"<>|]/gu;
const DOTS_AND_SPACE_AT_ENDS = /^[.\s]+|(?<![.\s])[.\s]+$/g;
/** File systems allow 255, and a suffix may yet be added. */
const MOST_NAME_BYTES = 200;
/** A longer name is first cut to this many characters, so that shortening it takes few steps. */
const MOST_CHARACTERS_TRIED = 1000;

/** Text as one file name that every system can hold, and that cannot leave its folder. */
export function safeFileName(text: string): string {
  let name = text.replace(FORBIDDEN_IN_FILE_NAMES, '_').replace(DOTS_AND_SPACE_AT_ENDS, '');
  while (Buffer.byteLength(name) > MOST_NAME_BYTES) {
    // It is shortened from the front, which keeps the extension.
    name = [...name].slice(1, MOST_CHARACTERS_TRIED).join('');
  }
  return name || 'result';
}

export function withoutExtension(name: string): string {
  return name.replace(/(?<=.)\.[^.]*$/, '');
}

/** Makes names that differ in more than letter case, by adding `_2`, `_3` and so on. */
export function uniqueNamer(reserved: readonly string[] = []): (name: string) => string {
  const taken = new Set(reserved.map((name) => name.toLowerCase()));
  return (wanted) => {
    let name = wanted;
    for (let number = 2; taken.has(name.toLowerCase()); number++) name = `${wanted}_${number}`;
    taken.add(name.toLowerCase());
    return name;
  };
}

/** The item of this name; failing that, the first whose name differs only in letter case. */
export function findNamed<Item extends { readonly name: string }>(
  items: readonly Item[],
  name: string,
): Item | undefined {
  const lower = name.toLowerCase();
  return items.find((item) => item.name === name) ?? items.find((item) => item.name.toLowerCase() === lower);
}
