import { invalidParameter } from '../../shared/errors.js';

/** The prefix of a protocol's metadata keys. `oga` is OGC API. */
export type Protocol = 'wfs' | 'wms' | 'oga';

/** A METADATA block. Keys match in any letter case. */
export class Metadata {
  private readonly entries: ReadonlyMap<string, string>;

  /** The answers of `get` so far, since requests ask for the same few keys again and again. */
  private readonly found: Record<Protocol, Map<string, string | undefined>> = {
    wfs: new Map(),
    wms: new Map(),
    oga: new Map(),
  };

  /** A layer's metadata has its map's as `parent`. */
  constructor(
    pairs: Iterable<readonly [string, string]>,
    private readonly parent?: Metadata,
  ) {
    this.entries = new Map([...pairs].map(([key, value]) => [key.toLowerCase(), value]));
  }

  /** The value of exactly this key. */
  exact(key: string): string | undefined {
    return this.entries.get(key.toLowerCase());
  }

  /** The value under the protocol's prefix, else `ows_`, else `gml_`. OGC API also falls back on `wfs_`. */
  get(protocol: Protocol, name: string): string | undefined {
    const found = this.found[protocol];
    if (!found.has(name)) found.set(name, this.lookUp(protocol, name));
    return found.get(name);
  }

  private lookUp(protocol: Protocol, name: string): string | undefined {
    return (
      this.exact(`${protocol}_${name}`) ??
      this.exact(`ows_${name}`) ??
      (protocol === 'oga' ? this.exact(`wfs_${name}`) : undefined) ??
      this.exact(`gml_${name}`)
    );
  }

  /** As `get`, falling back on the map's metadata. */
  inherited(protocol: Protocol, name: string): string | undefined {
    return this.get(protocol, name) ?? this.parent?.get(protocol, name);
  }
}

/** Far more than there are columns, formats or layers to list. */
export const MAX_LIST_ENTRIES = 10_000;
const LIST_ITEM = /[^\s,][^,]*/g;

/** Refuses a list of names that is too long. */
export function checkListLength(length: number): void {
  if (length <= MAX_LIST_ENTRIES) return;
  const message = `A list of names, such as TYPENAMES or SORTBY, can have at most ${MAX_LIST_ENTRIES} entries.`;
  throw invalidParameter('request', message);
}

/** The items of a comma-separated metadata value or parameter. `checkLength` stops a long list while it is split. */
export function splitList(value: string | undefined, checkLength = checkListLength): string[] {
  const items: string[] = [];
  if (!value) return items;
  LIST_ITEM.lastIndex = 0;
  for (let match = LIST_ITEM.exec(value); match; match = LIST_ITEM.exec(value)) {
    items.push(match[0].trimEnd());
    checkLength(items.length);
  }
  return items;
}
