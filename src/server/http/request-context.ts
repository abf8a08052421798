// One map as one request may see it. The client's rights and address are applied here, for every protocol.
import type { Box, CrsInfo } from '../../shared/query/geometry.js';
import type { Query } from '../../shared/query/query.js';
import { isEnabled } from '../catalog/enabled.js';
import type { Protocol } from '../catalog/metadata.js';
import type { Layer, LayerDefinition, MapDefinition, Parameters } from '../catalog/model.js';
import type { SourceUse } from '../catalog/sources.js';
import type { MapContext } from '../protocols/core/context.js';
import { smallestLimit } from '../protocols/core/layer-query.js';
import type { Settings } from '../settings/settings.js';
import { type Records, recordsOf } from './answers.js';
import type { Backend, QueryOrigin, Visitor } from './backend.js';
import { mayRead } from './client.js';
import { admitsAddress } from './networks.js';

export class RequestContext implements MapContext {
  readonly settings: Settings;
  readonly baseUrl: string;
  readonly isDefaultMap: boolean;
  /** The sources of the layers that this request has opened. */
  private readonly sources = new Set<SourceUse>();

  constructor(
    private readonly backend: Backend,
    readonly map: MapDefinition,
    private readonly visitor: Visitor,
    private readonly parameters: Parameters,
  ) {
    this.settings = backend.settings;
    this.baseUrl = visitor.baseUrl;
    this.isDefaultMap = map === backend.maps[0];
  }

  get origin(): QueryOrigin {
    return { tempFolder: this.map.tempFolder, sources: [...this.sources] };
  }

  enabled(protocol: Protocol, operation: string): boolean {
    const { map } = this;
    if (!this.admits(map, protocol)) return false;
    if (isEnabled(map, undefined, protocol, operation)) return true;
    return map.layers.some((layer) => isEnabled(map, layer, protocol, operation));
  }

  layers(protocol: Protocol, operation: string): LayerDefinition[] {
    const { map, visitor } = this;
    if (!this.admits(map, protocol)) return [];
    return map.layers.filter(
      (layer) =>
        isEnabled(map, layer, protocol, operation) &&
        mayRead(visitor.client, map.name, layer.name) &&
        this.admits(layer, protocol),
    );
  }

  async open(layer: LayerDefinition, protocol: Protocol): Promise<Layer> {
    const { catalog } = this.backend;
    this.sources.add(catalog.sourceOf(layer, this.parameters));
    return catalog.open(this.map, layer, protocol, this.parameters);
  }

  async openAll(layers: readonly LayerDefinition[], protocol: Protocol): Promise<Layer[]> {
    const { backend, map, parameters } = this;
    // The listing must be written before the request's time is up.
    const patienceMs = this.settings.timeout * 1000 * 0.8;
    const opening = layers.map((layer) => backend.catalog.open(map, layer, protocol, parameters, patienceMs));
    const results = await Promise.allSettled(opening);
    return results.filter((result) => result.status === 'fulfilled').map(({ value }) => value);
  }

  crsInfo(id: string): Promise<CrsInfo | undefined> {
    return this.backend.catalog.crsInfo(id);
  }

  transformBox(box: Box, from: string, to: string): Promise<Box | undefined> {
    return this.backend.catalog.transformBox(box, from, to);
  }

  async records(query: Omit<Query, 'output'>): Promise<Records> {
    const capped = this.capped({ ...query, output: { kind: 'records' } });
    return recordsOf(await this.backend.read(capped, this.origin));
  }

  weigh(bytes: number): void {
    this.backend.weigh(bytes);
  }

  /** The query within `--max-features`. */
  capped(query: Query): Query {
    const { maxFeatures } = this.settings;
    return maxFeatures > 0 ? { ...query, limit: smallestLimit(query.limit, maxFeatures) } : query;
  }

  /** Whether the IP lists of the map, or of a layer, admit the client. */
  private admits({ metadata }: MapDefinition | LayerDefinition, protocol: Protocol): boolean {
    return admitsAddress(metadata, protocol, this.map, () => this.visitor.address);
  }
}
