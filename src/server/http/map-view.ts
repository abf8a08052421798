// Decides what of a map one client may see, by its rights and its address. Every protocol and page is held to this.
import { Lru } from '../../shared/lru.js';
import type { OutputFormat } from '../../shared/query/format.js';
import { isEnabled, PROTOCOLS, servingProtocols } from '../catalog/enabled.js';
import type { Protocol } from '../catalog/metadata.js';
import type { LayerDefinition, MapDefinition } from '../catalog/model.js';
import { offeredFormats } from '../catalog/publish.js';
import type { Visitor } from './backend.js';
import { type Client, mayRead } from './client.js';
import { admitsAddress, hasIpList } from './networks.js';

const VIEWS_PER_MAP = 256;

export class MapView {
  /** The `%name%`s of the layers that are not hidden, in lower case. */
  readonly variables: ReadonlySet<string>;
  /** The map has layers, and all of them are hidden. */
  readonly isHidden: boolean;
  /** The protocols under which the map's own IP lists admit the client. */
  readonly openProtocols: readonly Protocol[];
  /** Why an IP list could not be read, if one could not. What that list guards counts as hidden. */
  fault?: unknown;

  /** The layers that the client's rights allow, whatever its address. */
  private readonly permitted: readonly LayerDefinition[];
  private readonly visible: ReadonlySet<LayerDefinition>;
  private readonly layersByOperation = new Map<string, readonly LayerDefinition[]>();

  constructor(
    readonly map: MapDefinition,
    client: Client,
    private readonly address: string,
  ) {
    this.openProtocols = PROTOCOLS.filter((protocol) => this.surelyAdmits(map, protocol));
    this.permitted = map.layers.filter((layer) => mayRead(client, map.name, layer.name));
    const visible = this.permitted.filter((layer) => !this.isShutOutOf(layer));
    this.visible = new Set(visible);
    this.variables = new Set(visible.flatMap((layer) => layer.substitutions));
    this.isHidden = map.layers.length > 0 && visible.length === 0;
  }

  /** A client with rights to a map must hear that its IP list cannot be read, and not that there is no such map. */
  throwIfUndecided(): void {
    if (this.fault && this.isHidden && this.permitted.length > 0) throw this.fault;
  }

  enabled(protocol: Protocol, operation: string): boolean {
    if (!this.admits(this.map, protocol)) return false;
    return isEnabled(this.map, undefined, protocol, operation) || this.layers(protocol, operation).length > 0;
  }

  layers(protocol: Protocol, operation: string): readonly LayerDefinition[] {
    const key = protocol + operation;
    let layers = this.layersByOperation.get(key);
    if (!layers) {
      layers = this.findLayers(protocol, operation);
      this.layersByOperation.set(key, layers);
    }
    return layers;
  }

  /** The map's formats, but for those that only hidden layers offer. */
  formats(): OutputFormat[] {
    const { map, visible } = this;
    const hidden = map.layers.filter((layer) => !visible.has(layer));
    const ofHidden = this.formatsOf(hidden);
    const ofVisible = this.formatsOf([...visible]);
    return map.formats.filter((format) => ofVisible.has(format) || !ofHidden.has(format));
  }

  /** Whether the IP lists of the map, or of a layer, admit the client. One that cannot be read admits nobody. */
  private surelyAdmits(subject: MapDefinition | LayerDefinition, protocol: Protocol): boolean {
    try {
      return this.admits(subject, protocol);
    } catch (error) {
      this.fault ??= error;
      return false;
    }
  }

  /** Throws if a list cannot be read. */
  private admits({ metadata }: MapDefinition | LayerDefinition, protocol: Protocol): boolean {
    return admitsAddress(metadata, protocol, this.map, this.address);
  }

  private findLayers(protocol: Protocol, operation: string): LayerDefinition[] {
    const { map, permitted } = this;
    if (!this.admits(map, protocol)) return [];
    return permitted.filter((layer) => isEnabled(map, layer, protocol, operation) && this.admits(layer, protocol));
  }

  /** An IP list may hold for one protocol alone, which hides nothing that another protocol goes on showing. */
  private isShutOutOf(layer: LayerDefinition): boolean {
    const open = this.openProtocols.filter((protocol) => this.surelyAdmits(layer, protocol));
    if (open.length === PROTOCOLS.length) return false;
    return !servingProtocols(this.map, layer).some((protocol) => open.includes(protocol));
  }

  private formatsOf(layers: readonly LayerDefinition[]): Set<OutputFormat> {
    const offeredBy = ({ metadata }: LayerDefinition): OutputFormat[] =>
      PROTOCOLS.flatMap((protocol) => offeredFormats(this.map, metadata, protocol));
    return new Set(layers.flatMap(offeredBy));
  }
}

interface KnownViews {
  /** The map or one of its layers has an IP list. */
  readonly goesByAddress: boolean;
  readonly views: Lru<string, MapView>;
}

/** Views are kept with their map, so a reload forgets them. */
const viewsByMap = new WeakMap<MapDefinition, KnownViews>();

function knownViewsOf(map: MapDefinition): KnownViews {
  let known = viewsByMap.get(map);
  if (!known) {
    const goesByAddress = [map, ...map.layers].some(({ metadata }) => hasIpList(metadata));
    known = { goesByAddress, views: new Lru(VIEWS_PER_MAP) };
    viewsByMap.set(map, known);
  }
  return known;
}

/** Clients with the same rights share a view, so that a request costs the same however many layers the map has. */
export function viewOf(map: MapDefinition, visitor: Visitor): MapView {
  const { goesByAddress, views } = knownViewsOf(map);
  const { client } = visitor;
  // Behind a proxy the address takes work to find, so it is asked for only where there is a list.
  const address = goesByAddress ? visitor.address : '';
  const key = JSON.stringify([address, client.layers]);
  const view = views.obtain(key, () => new MapView(map, client, address));
  // The list may be readable at the next try.
  if (view.fault) views.delete(key);
  return view;
}
