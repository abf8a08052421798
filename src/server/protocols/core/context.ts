// What a protocol is given to answer a request with, and what it hands back.
import type { Call } from '../../../shared/pool/calls.js';
import type { OutputFormat } from '../../../shared/query/format.js';
import type { Box, CrsInfo } from '../../../shared/query/geometry.js';
import type { FeatureRecord, Query, Summary } from '../../../shared/query/query.js';
import type { Protocol } from '../../catalog/metadata.js';
import type { Layer, LayerDefinition, MapDefinition } from '../../catalog/model.js';
import type { Settings } from '../../settings/settings.js';

/** What a map says of itself. It has nothing that tells of its layers, some of which may be hidden from the client. */
export type MapFacts = Pick<MapDefinition, 'name' | 'metadata' | 'resolution' | 'folder' | 'dataFolder' | 'files'>;

/** One map as one request may see it. Protocols reach layers and workers through this alone. */
export interface MapContext {
  /** The same object for every client until a reload, so it can be the key of a cache. */
  readonly map: MapFacts;
  readonly settings: Settings;
  /** The public address of the server's root, with no trailing slash. */
  readonly baseUrl: string;
  /** False for any map but the first: links to `/ows` then need `map=NAME`. */
  readonly isDefaultMap: boolean;
  /** The `%name%`s of the layers that the client may read, in lower case. */
  readonly variables: ReadonlySet<string>;
  /** Whether `*_enable_request` allows an operation on the map, or on a layer that the client may read. */
  enabled(protocol: Protocol, operation: string): boolean;
  /** The layers that `*_enable_request` and the client's rights allow. Rasters appear under WMS only. */
  layers(protocol: Protocol, operation: string): readonly LayerDefinition[];
  /** The formats that a layer offers, without opening it. */
  formatsOf(layer: LayerDefinition, protocol: Protocol): OutputFormat[];
  /** Waits for a first snapshot. Throws a 503 or a 500 if the source cannot be read. */
  open(layer: LayerDefinition, protocol: Protocol): Promise<Layer>;
  /** For listings: opens them all, and leaves out the ones that cannot be read. */
  openAll(layers: readonly LayerDefinition[], protocol: Protocol): Promise<Layer[]>;
  /** Undefined for a CRS that PROJ does not know. */
  crsInfo(id: string): Promise<CrsInfo | undefined>;
  /** The x,y envelope of an x,y box in another CRS; undefined if it has none there. */
  transformBox(box: Box, from: string, to: string): Promise<Box | undefined>;
  /** Runs a query for its rows. Keep the limit small: they are held in memory. */
  records(query: Omit<Query, 'output'>): Promise<{ summary: Summary; layers: FeatureRecord[][] }>;
  /**
   * Call before work that outgrows the request, such as reading one filter for many layers, with the bytes of request
   * that it is worth. If that is too much for the event loop this throws, and the request is planned again elsewhere.
   */
  weigh(bytes: number): void;
}

/** What a request with no map may ask of the workers. */
export interface Workers extends Pick<MapContext, 'crsInfo' | 'transformBox' | 'records' | 'settings'> {
  readonly call: Call;
  /** A query's whole answer. Keep the limit small. */
  read(query: Query): Promise<Buffer>;
}

export interface DocumentOutcome {
  readonly status?: number;
  readonly contentType: string;
  readonly body: string | Buffer;
  readonly headers?: Readonly<Record<string, string>>;
  /** Set on a page that shows the refusal of a limit in place, since the planner's limits may be wider. */
  readonly limit?: string;
}

export interface QueryOutcome {
  readonly query: Query;
  readonly headers?: Readonly<Record<string, string>>;
  /** Set for a download, which must say so if a cap cut it short. `wanted` is the client's own limit. */
  readonly download?: { readonly wanted?: number };
}

/** A protocol's answer: a document that it wrote, or a query whose result is the body. */
export type Outcome = DocumentOutcome | QueryOutcome;
