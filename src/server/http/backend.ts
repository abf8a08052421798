// What planning a request may ask of the rest of the server, wherever it is planned.
import type { Call } from '../../shared/pool/calls.js';
import type { OutputFormat } from '../../shared/query/format.js';
import type { Query } from '../../shared/query/query.js';
import type { Catalog } from '../catalog/catalog.js';
import type { MapDefinition } from '../catalog/model.js';
import type { SourceUse } from '../catalog/sources.js';
import type { Settings } from '../settings/settings.js';
import type { WholeAnswer } from './answers.js';
import type { Client } from './client.js';

/** Who asks, and from where. */
export interface Visitor {
  readonly client: Client;
  readonly baseUrl: string;
  readonly address: string;
}

/** What running a query needs to know of the request that it serves. */
export interface QueryOrigin {
  /** The map's own, if it has one. */
  readonly tempFolder?: string;
  /** They are looked at again if the query cannot read its data. */
  readonly sources: readonly SourceUse[];
}

export interface Backend {
  readonly settings: Settings;
  readonly maps: readonly MapDefinition[];
  readonly builtInFormats: readonly OutputFormat[];
  readonly catalog: Catalog;
  /** Calls a worker to read an upload. */
  readonly call: Call;
  read(query: Query, origin: QueryOrigin): Promise<WholeAnswer>;
  /** See `MapContext.weigh`. */
  weigh(bytes: number): void;
}
