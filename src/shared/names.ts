/** Text as one file name that every system can hold, and that cannot leave its folder. */
export function safeFileName(text: string): string {
  let name = text.replace(/[\p{Cc}\p{Cs}/\\:*?"<>|]/gu, '_').replace(/^[.\s]+|(?<![.\s])[.\s]+$/g, '');
  while (Buffer.byteLength(name) > 200) name = [...name].slice(1, 1000).join('');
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
