import { buffer } from 'node:stream/consumers';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { isEnabled } from '../catalog/enabled.js';
import type { Protocol } from '../catalog/metadata.js';
import type { Layer, LayerDefinition, MapDefinition, Parameters } from '../catalog/model.js';
import type { ServiceError } from '../../shared/errors.js';
import type { Box, CrsInfo } from '../../shared/query/geometry.js';
import type { FeatureRecord, Query, Summary } from '../../shared/query/query.js';
import type { MapContext } from '../protocols/core/context.js';
import { smallestLimit } from '../protocols/core/layer-query.js';
import type { Settings } from '../settings/settings.js';
import type { Running } from '../pool/pool.js';
import type { Answer } from '../pool/task.js';
import { type Client, mayRead } from './access.js';
import { admitsAddress } from './networks.js';
import type { Runtime } from '../runtime.js';

export interface Exchange {
  readonly request: FastifyRequest;
  readonly reply: FastifyReply;
  readonly client: Client;
  readonly baseUrl: string;
  readonly parameters: Parameters;
}

/** The result of work that stops if the client goes away. */
export function untilGone<Result>(reply: FastifyReply, running: Running<Result>): Promise<Result> {
  if (reply.raw.destroyed) running.cancel();
  else reply.raw.once('close', () => running.cancel());
  return running.result;
}

export async function bytesOf({ body }: Answer): Promise<Buffer> {
  return Buffer.isBuffer(body) ? body : buffer(body);
}

export async function recordsOf(answer: Answer): Promise<{ summary: Summary; layers: FeatureRecord[][] }> {
  return { summary: answer.summary, layers: JSON.parse((await bytesOf(answer)).toString()) as FeatureRecord[][] };
}

export class RequestContext implements MapContext {
  readonly settings: Settings;
  readonly baseUrl: string;
  readonly isDefaultMap: boolean;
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
    return (
      this.admits(map, protocol) &&
      [undefined, ...map.layers].some((layer) => isEnabled(map, layer, protocol, operation))
    );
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
    return results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  }

  crsInfo(id: string): Promise<CrsInfo | undefined> {
    return this.runtime.catalog.crsInfo(id);
  }

  transformBox(box: Box, from: string, to: string): Promise<Box | undefined> {
    return this.runtime.catalog.transformBox(box, from, to);
  }

  async records(query: Omit<Query, 'output'>): Promise<{ summary: Summary; layers: FeatureRecord[][] }> {
    return recordsOf(await this.run({ ...query, output: { kind: 'records' } }));
  }

  async run(query: Query): Promise<Answer> {
    const { runtime, exchange, settings } = this;
    const capped =
      settings.maxFeatures > 0 ? { ...query, limit: smallestLimit(query.limit, settings.maxFeatures) } : query;
    try {
      return await untilGone(exchange.reply, runtime.pool.run(capped, this.map.tempFolder));
    } catch (error) {
      if ((error as ServiceError).code === 'SourceUnreadable')
        for (const layer of this.opened) runtime.catalog.doubt(layer, exchange.parameters);
      throw error;
    }
  }

  private admits({ metadata }: MapDefinition | LayerDefinition, protocol: Protocol): boolean {
    return admitsAddress(metadata, protocol, this.map, () => this.exchange.request.ip);
  }
}
