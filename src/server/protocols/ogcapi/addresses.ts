// Builds the URLs that OGC API's documents and the site's pages link to.
import type { LayerDefinition } from '../../catalog/model.js';
import type { MapContext } from '../core/context.js';
import type { Values } from './parameters.js';

export const API_PATH = '/ogcapi';
const NO_VARIABLES: ReadonlySet<string> = new Set();

/** New values for parameters; undefined removes one. */
export type Changes = Readonly<Record<string, string | number | undefined>>;

/** Commas, slashes and colons may stand in a query as they are, and boxes and CRS names read better so. */
function encodeForQuery(text: string): string {
  // This turns a lone surrogate, on which `encodeURIComponent` would throw, into U+FFFD.
  const wellFormed = Buffer.from(text).toString();
  return encodeURIComponent(wellFormed).replace(/%2C|%2F|%3A/g, decodeURIComponent);
}

function withQuery(address: string, values: Iterable<readonly [string, string]>, changes: Changes = {}): string {
  const unchanged = [...values].filter(([name]) => !Object.hasOwn(changes, name));
  const query = [...unchanged, ...Object.entries(changes)]
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${encodeForQuery(name)}=${encodeForQuery(String(value))}`);
  return query.length > 0 ? `${address}?${query.join('&')}` : address;
}

export function withoutQuery(address: string): string {
  return address.split('?')[0];
}

/** The path of a map's API, below the server's root. */
export function mapApiPath(name: string, isDefault: boolean): string {
  return isDefault ? API_PATH : `${API_PATH}/maps/${encodeURIComponent(name)}`;
}

/** Makes the links of one answer. Each keeps the request's API key and the substitutions that its target reads. */
export class Addresses {
  /** The address of the map's API, with no query. */
  readonly root: string;

  constructor(
    private readonly context: MapContext,
    private readonly values: Values,
    private readonly baseUrl = context.baseUrl,
  ) {
    this.root = baseUrl + mapApiPath(context.map.name, context.isDefaultMap);
  }

  /** The same addresses without scheme and host, which hold under whatever name a browser reached the server. */
  local(): Addresses {
    return new Addresses(this.context, this.values, this.baseUrl.replace(/^\w+:\/\/[^/]*/, ''));
  }

  /** A path below the server's root. */
  server(path: string, changes?: Changes): string {
    return withQuery(this.baseUrl + path, this.carried(NO_VARIABLES), changes);
  }

  /** A path below the API's root. */
  api(path: string, changes?: Changes): string {
    return withQuery(this.root + path, this.carried(this.context.variables), changes);
  }

  /** A path below a collection. */
  layer(layer: LayerDefinition, path: string, changes?: Changes): string {
    return withQuery(this.layerRoot(layer) + path, this.carried(new Set(layer.substitutions)), changes);
  }

  feature(layer: LayerDefinition, id: string | number, changes?: Changes): string {
    return this.layer(layer, `/items/${encodeURIComponent(id)}`, changes);
  }

  /** A layer's items, with all of the request's parameters. */
  items(layer: LayerDefinition, changes?: Changes): string {
    return withQuery(`${this.layerRoot(layer)}/items`, this.values, changes);
  }

  /** The map's WFS and WMS. */
  ows(changes?: Changes): string {
    const { map, isDefaultMap, variables } = this.context;
    const named = { map: isDefaultMap ? undefined : map.name, ...changes };
    return withQuery(`${this.baseUrl}/ows`, this.carried(variables), named);
  }

  private layerRoot(layer: LayerDefinition): string {
    return `${this.root}/collections/${encodeURIComponent(layer.name)}`;
  }

  /** The parameters of the request that a link keeps, if its target reads these variables. */
  private carried(variables: ReadonlySet<string>): [string, string][] {
    return [...this.values].filter(([name]) => name === 'api_key' || variables.has(name.toLowerCase()));
  }
}
