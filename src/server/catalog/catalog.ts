import { explain, mayPass, missingParameter, ServiceError } from '../../shared/errors.js';
import { Lru } from '../../shared/lru.js';
import type { Call } from '../../shared/pool/calls.js';
import type { Box, CrsInfo } from '../../shared/query/geometry.js';
import type { PreparedSource } from '../../shared/query/source.js';
import type { Protocol } from './metadata.js';
import type { Layer, LayerContent, LayerDefinition, MapDefinition, Parameters, Problem } from './model.js';
import { layerProblem } from './problem.js';
import { type Geodesy, publishLayer } from './publish.js';
import type { SourceSupply, SourceUse } from './sources.js';

/** A layer under one set of substitutions. */
interface Variant {
  readonly content: LayerContent;
  readonly use: SourceUse;
  readonly source: ReturnType<SourceSupply['obtain']>;
  /** The state of the source that `published` was made from. */
  prepared?: PreparedSource;
  published: Partial<Record<Protocol, Promise<Layer>>>;
}

const VARIANTS_PER_LAYER = 256;

/** Remembers an answer, but not a failure, since the next try may work. */
function remember<Value>(cache: Lru<string, Promise<Value>>, key: string, ask: () => Promise<Value>): Promise<Value> {
  return cache.obtain(key, () => {
    const answer = ask();
    answer.catch(() => cache.delete(key));
    return answer;
  });
}

/** SQL such as `roads_%year%`, or a number in quotes, only works with a value. Its lack is the request's fault. */
function withBlame(error: unknown, { substitutions }: LayerDefinition, { unsetInData }: LayerContent): unknown {
  const cause = explain(error);
  const name = unsetInData ?? substitutions.find((variable) => cause.toLowerCase().includes(`%${variable}%`));
  if (name === undefined || mayPass(error)) return error;
  const detail = `it does not open without a value for ${name}, or "default_${name}" in its VALIDATION: ${cause}`;
  return new ServiceError({ ...missingParameter(name).toJSON(), detail });
}

/** Opens the layers of maps, and keeps them until their data changes. */
export class Catalog implements Geodesy {
  private readonly variants = new WeakMap<LayerDefinition, Lru<string, Variant>>();
  private readonly systems = new Lru<string, Promise<CrsInfo | undefined>>(1024);
  private readonly boxes = new Lru<string, Promise<Box | undefined>>(4096);

  constructor(
    private readonly call: Call,
    private readonly sources: SourceSupply,
  ) {}

  crsInfo(id: string): Promise<CrsInfo | undefined> {
    return remember(this.systems, id, () => this.call('crsInfo', id));
  }

  async transformBox(box: Box, from: string, to: string): Promise<Box | undefined> {
    if (from === to) return box;
    return remember(this.boxes, `${box} ${from} ${to}`, () => this.call('transformBox', box, from, to));
  }

  /** `Source.current` explains `patienceMs`. */
  async open(
    map: MapDefinition,
    definition: LayerDefinition,
    protocol: Protocol,
    parameters: Parameters,
    patienceMs?: number,
  ): Promise<Layer> {
    const variant = this.variant(definition, parameters);
    try {
      const prepared = await variant.source.current(patienceMs);
      if (variant.prepared !== prepared) {
        variant.prepared = prepared;
        variant.published = {};
      }
      const { published, content } = variant;
      published[protocol] ??= publishLayer({ map, definition, content, prepared }, protocol, this).catch((error) => {
        // A failure is not kept, since the next try may work.
        delete published[protocol];
        throw error;
      });
      return await published[protocol];
    } catch (error) {
      throw withBlame(error, definition, variant.content);
    }
  }

  /** The source that `open` reads. */
  sourceOf(definition: LayerDefinition, parameters: Parameters): SourceUse {
    return this.variant(definition, parameters).use;
  }

  /** Opens a layer ahead of requests. If that fails, it gives what is wrong instead. */
  async examine(map: MapDefinition, definition: LayerDefinition, patienceMs?: number): Promise<Layer | Problem> {
    const protocol = definition.type === 'raster' ? 'wms' : 'wfs';
    try {
      return await this.open(map, definition, protocol, new Map(), patienceMs);
    } catch (error) {
      // A layer that holds a `%name%` may well open once a request gives the value.
      const waitsForValue = error instanceof ServiceError && error.code === 'MissingParameterValue';
      return layerProblem(definition, waitsForValue ? 'warning' : 'error', explain(error));
    }
  }

  private variant(definition: LayerDefinition, parameters: Parameters): Variant {
    let variants = this.variants.get(definition);
    if (!variants) {
      variants = new Lru(VARIANTS_PER_LAYER);
      this.variants.set(definition, variants);
    }
    const { substitutions } = definition;
    const key = substitutions.length === 0 ? '' : JSON.stringify(substitutions.map((name) => parameters.get(name)));
    return variants.obtain(key, () => {
      const content = definition.content(parameters);
      const use = { spec: content.source, layer: { name: definition.name, where: definition.where } };
      return { content, use, source: this.sources.obtain(use), published: {} };
    });
  }
}
