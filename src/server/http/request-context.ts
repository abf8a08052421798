// One map as one request may see it. The client's rights and address are applied here, for every protocol.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { ServiceError } from '../../shared/errors.js';
import type { Box, CrsInfo } from '../../shared/query/geometry.js';
import type { Query } from '../../shared/query/query.js';
import { isEnabled } from '../catalog/enabled.js';
import type { Protocol } from '../catalog/metadata.js';
import type { Layer, LayerDefinition, MapDefinition, Parameters } from '../catalog/model.js';
import type { Answer } from '../pool/task.js';
import type { MapContext } from '../protocols/core/context.js';
import { smallestLimit } from '../protocols/core/layer-query.js';
import type { Runtime } from '../runtime.js';
import type { Settings } from '../settings/settings.js';
import { type Records, recordsOf, untilGone } from './answers.js';
import { type Client, mayRead } from './client.js';
import { admitsAddress } from './networks.js';

/** A request, its reply, and what has been read from the request so far. */
export interface Exchange {
  readonly request: FastifyRequest;
  readonly reply: FastifyReply;
  readonly client: Client;
  readonly baseUrl: string;
  readonly parameters: Parameters;
}

export class RequestContext implements MapContext {
  readonly settings: Settings;
  readonly baseUrl: string;
  readonly isDefaultMap: boolean;
  /** The layers that this request has opened, whose sources are doubted if a query cannot read its data. */
  private readonly opened: LayerDefinition[] = [];

  constructor(
    private readonly runtime: Runtime,
    readonly map: MapDefinition,
    private readonly exchange: Exchange,
  ) {
    this.settings = runtime.settings;
    this.baseUrl = exchange.baseUrl;
    this.isDefaultMap = map === runtime.maps[0];
  }

  enabled(protocol: Protocol, operation: string): boolean {
    const { map } = this;
    if (!this.admits(map, protocol)) return false;
    if (isEnabled(map, undefined, protocol, operation)) return true;
    return map.layers.some((layer) => isEnabled(map, layer, protocol, operation));
  }

  layers(protocol: Protocol, operation: string): LayerDefinition[] {
    const { map, exchange } = this;
    if (!this.admits(map, protocol)) return [];
    return map.layers.filter(
      (layer) =>
        isEnabled(map, layer, protocol, operation) &&
        mayRead(exchange.client, map.name, layer.name) &&
        this.admits(layer, protocol),
    );
  }

  open(layer: LayerDefinition, protocol: Protocol): Promise<Layer> {
    this.opened.push(layer);
    return this.runtime.catalog.open(this.map, layer, protocol, this.exchange.parameters);
  }

  async openAll(layers: readonly LayerDefinition[], protocol: Protocol): Promise<Layer[]> {
    const results = await Promise.allSettled(layers.map((layer) => this.open(layer, protocol)));
    return results.filter((result) => result.status === 'fulfilled').map(({ value }) => value);
  }

  crsInfo(id: string): Promise<CrsInfo | undefined> {
    return this.runtime.catalog.crsInfo(id);
  }

  transformBox(box: Box, from: string, to: string): Promise<Box | undefined> {
    return this.runtime.catalog.transformBox(box, from, to);
  }

  async records(query: Omit<Query, 'output'>): Promise<Records> {
    return recordsOf(await this.run({ ...query, output: { kind: 'records' } }));
  }

  /** Runs a query within `--max-features`. It stops if the client goes away. */
  async run(query: Query): Promise<Answer> {
    const { runtime, exchange } = this;
    const { maxFeatures } = this.settings;
    const capped = maxFeatures > 0 ? { ...query, limit: smallestLimit(query.limit, maxFeatures) } : query;
    try {
      return await untilGone(exchange.reply, runtime.pool.run(capped, this.map.tempFolder));
    } catch (error) {
      if (error instanceof ServiceError && error.code === 'SourceUnreadable') {
        for (const layer of this.opened) runtime.catalog.doubt(layer, exchange.parameters);
      }
      throw error;
    }
  }

  /** Whether the IP lists of the map, or of a layer, admit the client. */
  private admits({ metadata }: MapDefinition | LayerDefinition, protocol: Protocol): boolean {
    return admitsAddress(metadata, protocol, this.map, () => this.exchange.request.ip);
  }
}
