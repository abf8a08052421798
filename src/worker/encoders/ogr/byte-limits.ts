// Fits text and names into formats that limit their size in bytes, as a Shapefile's DBF does.

const SPACE = 32;

function continuesCharacter(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

/** The length of the first piece of some UTF-8. */
function firstPieceLength(bytes: Buffer, size: number): number {
  if (bytes.length <= size) return bytes.length;
  for (let end = size; ; end--) {
    const touchesSpace = bytes[end] === SPACE || bytes[end - 1] === SPACE;
    // A long run of spaces must be cut somewhere, so the search for a better place gives up at half the size.
    const avoidsSpace = touchesSpace && end > size / 2;
    if (!continuesCharacter(bytes[end]) && !avoidsSpace) return end;
  }
}

/** Text in pieces of at most `size` bytes, none of which ends inside a character or at a space, which DBF trims. */
export function bytePieces(text: string, size: number): string[] {
  const pieces: string[] = [];
  let rest = Buffer.from(text);
  while (rest.length > 0) {
    const length = firstPieceLength(rest, size);
    pieces.push(rest.toString('utf8', 0, length));
    rest = rest.subarray(length);
  }
  return pieces;
}

/** The whole characters of a name that fit into `size` bytes, with no space at the end. */
function cutName(name: string, size: number): string {
  const characters = [...name].slice(0, size);
  while (Buffer.byteLength(characters.join('')) > size) characters.pop();
  return characters.join('').trimEnd();
}

/** Names of at most `limit` bytes that stay distinct, numbered as GDAL numbers them. A name that fits is kept. */
export function shortNames(names: readonly string[], limit: number): string[] {
  const fits = (name: string): boolean => cutName(name, limit) === name;
  const taken = new Set(names.filter(fits).map((name) => name.toLowerCase()));
  return names.map((name) => {
    if (fits(name)) return name;
    let short = cutName(name, limit);
    for (let number = 1; taken.has(short.toLowerCase()); number++) {
      const suffix = number < 10 ? `_${number}` : String(number);
      short = cutName(name, limit - suffix.length) + suffix;
    }
    taken.add(short.toLowerCase());
    return short;
  });
}
