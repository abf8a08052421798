// A plan turns a request into an outcome. It never touches the socket, so a large request can be planned in another
// process, where it holds up nobody.
import type { IncomingHttpHeaders } from 'node:http';
import type { Parameters } from '../src/server/catalog/model.js';
import type { MapContext, Outcome, Workers } from '../src/server/protocols/core/context.js';
import type { Settings } from '../src/server/settings/settings.js';
import type { ServiceError } from '../src/shared/errors.js';
import type { OutputFormat } from '../src/shared/query/format.js';

/** What the router finds in a path. Each is present only on the routes whose path has it. */
export interface PathParameters {
  readonly map?: string;
  readonly collectionId?: string;
  readonly featureId?: string;
}

/** An upload that has arrived. */
export interface Upload {
  readonly folder: string;
  readonly fields: Parameters;
}

/** A request as plain data. */
export interface Message {
  readonly method: string;
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  readonly path: PathParameters;
  readonly body?: Buffer;
  readonly upload?: Upload;
}

/** A map that a client may know of. `Site.context` gives the rest. */
export interface ListedMap {
  readonly name: string;
  /** Its formats, but for those that only hidden layers offer. */
  formats(): readonly OutputFormat[];
}

/** The server as one client may see it. */
export interface Site {
  readonly settings: Settings;
  /** The maps that are not hidden, the default first. Where that one is hidden, a blank map stands in for it. */
  maps(): readonly ListedMap[];
  /** The formats that need no mapfile. */
  readonly builtInFormats: readonly OutputFormat[];
  /** The named map, or the default one. A name that is unknown or hidden is a 404. */
  context(parameters: Parameters, mapName?: string): MapContext;
  /** The workers, for a request that has no map. */
  workers(): Workers;
}

/** What decides how a failure of a request to `/ows` is written. */
export interface ExceptionForm {
  readonly isWms: boolean;
  readonly version?: string;
}

export interface Plan {
  readonly outcome: Outcome | ServiceError;
  /** The map that a query reads. Absent for an upload. */
  readonly context?: MapContext;
  readonly exceptionForm?: ExceptionForm;
}

export type Planning = (message: Message, site: Site) => Promise<Plan>;
