import { explain } from '../../shared/errors.js';
import { Lru } from '../../shared/lru.js';
import type { Box, CrsInfo } from '../../shared/query/geometry.js';
import type { Call } from '../../shared/pool/calls.js';
import type { PreparedSource } from '../../shared/query/source.js';
import type { Protocol } from './metadata.js';
import type { Layer, LayerContent, LayerDefinition, MapDefinition, Parameters, Problem } from './model.js';
import { type Geodesy, publishLayer } from './publish.js';
import { type Source, Sources } from './sources.js';

/** A layer under one set of substitutions. */
interface Variant {
  readonly content: LayerContent;
  readonly source: Source;
  prepared?: PreparedSource;
  published: Partial<Record<Protocol, Promise<Layer>>>;
}

/** Remembers an answer, but not a failure, which may pass. */
function remember<Value>(cache: Lru<string, Promise<Value>>, key: string, ask: () => Promise<Value>): Promise<Value> {
  return cache.obtain(key, () => {
    const answer = ask();
    answer.catch(() => cache.delete(key));
    return answer;
  });
}

/** Opens the layers of maps, and keeps them until their data changes. */
export class Catalog implements Geodesy {
  private readonly sources: Sources;
  private readonly variants = new WeakMap<LayerDefinition, Lru<string, Variant>>();
  private readonly systems = new Lru<string, Promise<CrsInfo | undefined>>(1024);
  private readonly boxes = new Lru<string, Promise<Box | undefined>>(4096);

  constructor(
    private readonly call: Call,
    cacheFolder: string,
    private readonly report: (problem: Problem) => void,
  ) {
    this.sources = new Sources((spec) => call('prepare', spec, cacheFolder));
  }

  crsInfo(id: string): Promise<CrsInfo | undefined> {
    return remember(this.systems, id, () => this.call('crsInfo', id));
  }

  async transformBox(box: Box, from: string, to: string): Promise<Box | undefined> {
    if (from === to) return box;
    return remember(this.boxes, `${box} ${from} ${to}`, () => this.call('transformBox', box, from, to));
  }

  async open(
    map: MapDefinition,
    definition: LayerDefinition,
    protocol: Protocol,
    parameters: Parameters,
  ): Promise<Layer> {
    const variant = this.variant(definition, parameters);
    const prepared = await variant.source.current();
    if (variant.prepared !== prepared) Object.assign(variant, { prepared, published: {} });
    const { published, content } = variant;
    return (published[protocol] ??= publishLayer({ map, definition, content, prepared }, protocol, this).catch(
      (error) => {
        delete published[protocol];
        throw error;
      },
    ));
  }

  /** Has a layer's source looked at again before its next use. */
  doubt(definition: LayerDefinition, parameters: Parameters): void {
    this.variant(definition, parameters).source.doubt();
  }

  /** Opens a layer ahead of requests, and gives what is wrong with it. */
  async examine(map: MapDefinition, definition: LayerDefinition): Promise<Layer | Problem> {
    try {
      return await this.open(map, definition, definition.type === 'raster' ? 'wms' : 'wfs', new Map());
    } catch (error) {
      const waitsForValue = (error as { code?: string }).code === 'MissingParameterValue';
      const message = `layer ${definition.name}: ${explain(error)}`;
      return { severity: waitsForValue ? 'warning' : 'error', where: definition.where, message };
    }
  }

  private variant(definition: LayerDefinition, parameters: Parameters): Variant {
    let known = this.variants.get(definition);
    if (!known) this.variants.set(definition, (known = new Lru(256)));
    const { substitutions, name, where } = definition;
    const key =
      substitutions.length === 0 ? '' : JSON.stringify(substitutions.map((variable) => parameters.get(variable)));
    return known.obtain(key, () => {
      const content = definition.content(parameters);
      const report = (message: string): void =>
        this.report({ severity: 'warning', where, message: `layer ${name}: ${message}` });
      return { content, source: this.sources.obtain(content.source, report), published: {} };
    });
  }
}
