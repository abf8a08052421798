// One map as one request may see it. It joins the client's view of the map to the catalog and the workers.
import type { OutputFormat } from '../../shared/query/format.js';
import type { Box, CrsInfo } from '../../shared/query/geometry.js';
import type { Query } from '../../shared/query/query.js';
import type { Protocol } from '../catalog/metadata.js';
import type { Layer, LayerDefinition, MapDefinition, Parameters } from '../catalog/model.js';
import { offeredFormats } from '../catalog/publish.js';
import type { SourceUse } from '../catalog/sources.js';
import type { MapContext } from '../protocols/core/context.js';
import { smallestLimit } from '../protocols/core/layer-query.js';
import type { Settings } from '../settings/settings.js';
import { type Records, recordsOf } from './answers.js';
import type { Backend, QueryOrigin } from './backend.js';
import type { MapView } from './map-view.js';

/** A map as one client finds it. */
export interface ChosenMap {
  readonly view: MapView;
  readonly isDefault: boolean;
}

export class RequestContext implements MapContext {
  readonly map: MapDefinition;
  readonly settings: Settings;
  readonly isDefaultMap: boolean;
  readonly variables: ReadonlySet<string>;
  private readonly view: MapView;
  /** The sources of the layers that this request has opened. */
  private readonly sources = new Set<SourceUse>();

  constructor(
    private readonly backend: Backend,
    { view, isDefault }: ChosenMap,
    readonly baseUrl: string,
    private readonly parameters: Parameters,
  ) {
    this.view = view;
    this.map = view.map;
    this.variables = view.variables;
    this.settings = backend.settings;
    this.isDefaultMap = isDefault;
  }

  get origin(): QueryOrigin {
    return { tempFolder: this.map.tempFolder, sources: [...this.sources] };
  }

  enabled(protocol: Protocol, operation: string): boolean {
    return this.view.enabled(protocol, operation);
  }

  layers(protocol: Protocol, operation: string): readonly LayerDefinition[] {
    return this.view.layers(protocol, operation);
  }

  formatsOf(layer: LayerDefinition, protocol: Protocol): OutputFormat[] {
    return offeredFormats(this.map, layer.metadata, protocol);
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
}
