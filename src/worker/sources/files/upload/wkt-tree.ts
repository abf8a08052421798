// Reads the WKT of a CRS into a tree, and writes a tree as WKT.

export interface WktNode {
  readonly kind: 'node';
  /** In upper case. */
  readonly keyword: string;
  readonly items: readonly WktItem[];
}

/** A `text` stands in quotes. A `word` is a number or a bare name, such as NORTH. */
export type WktItem = WktNode | { readonly kind: 'text' | 'word'; readonly value: string };

/** GDAL takes no longer definition either. */
export const MAX_DEFINITION_LENGTH = 100_000;
const MAX_DEPTH = 16;

const OPENING = /\s*([a-z]\w*)\s*[[(]/iy;
const CLOSING = /\s*[\])]/y;
const COMMA = /\s*,/y;
const TEXT = /\s*"([^"]*(?:""[^"]*)*)"/y;
const WORD = /\s*([\w.+-]+)/y;

class WktReader {
  private position = 0;

  constructor(private readonly text: string) {}

  /** Takes what the pattern matches here, and gives its capture. */
  accept(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.position;
    const match = pattern.exec(this.text);
    if (!match) return undefined;
    this.position = pattern.lastIndex;
    return match[1] ?? match[0];
  }

  node(keyword: string, depth: number): WktNode | undefined {
    if (depth > MAX_DEPTH) return undefined;
    const items: WktItem[] = [];
    do {
      const item = this.item(depth);
      if (!item) return undefined;
      items.push(item);
    } while (this.accept(COMMA));
    return this.accept(CLOSING) ? { kind: 'node', keyword: keyword.toUpperCase(), items } : undefined;
  }

  private item(depth: number): WktItem | undefined {
    const keyword = this.accept(OPENING);
    if (keyword) return this.node(keyword, depth + 1);
    const text = this.accept(TEXT);
    if (text !== undefined) return { kind: 'text', value: text.replaceAll('""', '"') };
    const word = this.accept(WORD);
    return word === undefined ? undefined : { kind: 'word', value: word };
  }

  get rest(): string {
    return this.text.slice(this.position);
  }
}

/** The nodes at the top, of which ESRI writes two for a CRS with heights, and what follows them. Undefined if no WKT. */
export function parseWkt(text: string): { roots: WktNode[]; rest: string } | undefined {
  if (text.length > MAX_DEFINITION_LENGTH) return undefined;
  const reader = new WktReader(text);
  const roots: WktNode[] = [];
  do {
    const keyword = reader.accept(OPENING);
    const root = keyword && reader.node(keyword, 1);
    if (!root) return undefined;
    roots.push(root);
  } while (reader.accept(COMMA));
  return { roots, rest: reader.rest };
}

function itemText(item: WktItem): string {
  if (item.kind === 'node') return `${item.keyword}[${wktText(item.items)}]`;
  return item.kind === 'text' ? `"${item.value.replaceAll('"', '""')}"` : item.value;
}

export function wktText(items: readonly WktItem[]): string {
  return items.map(itemText).join(',');
}
