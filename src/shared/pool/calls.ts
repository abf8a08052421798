// What the server asks of workers beside queries, since it never loads GDAL itself. Each call has a file in
// `src/worker/calls`. Arguments and values are plain JSON.
import type { Inventory } from '../query/format.js';
import type { Box, CrsInfo } from '../query/geometry.js';
import type { FileSpec, FoundLayer, PreparedSource, SourceSpec } from '../query/source.js';

/** Bounds on unpacking a stranger's zip. */
export interface UnpackLimits {
  readonly maxUploadParts: number;
  readonly maxUnpackedSize: number;
}

export interface ReadableLayer {
  readonly name: string;
  readonly spec: FileSpec;
  readonly warnings: readonly string[];
  /** Why the file's own CRS was left out. The layer may then be read only with a CRS that the client states. */
  readonly crsFault?: string;
}

/** A file that cannot be read counts as one layer, which says why. */
export type UploadedLayer = ReadableLayer | { readonly name: string; readonly fault: string };

/** What a worker holds, for the metrics. */
export interface Usage {
  readonly memory: number;
  /** The entries of /vsimem/. */
  readonly memoryFiles: number;
}

export interface Calls {
  inventory(): Inventory;
  /** Undefined for a CRS that is unknown. */
  crsInfo(id: string): CrsInfo | undefined;
  /** Undefined for a box that has no place in the other CRS. */
  transformBox(box: Box, from: string, to: string): Box | undefined;
  prepare(spec: SourceSpec, cacheFolder: string): PreparedSource;
  /** The layers of a file, a zip, a folder or a PostgreSQL URL. */
  discover(location: string): FoundLayer[];
  /** Writes the files of an upload again into `workFolder`, and gives a source for each layer in them. */
  discoverUpload(folder: string, workFolder: string, limits: UnpackLimits): UploadedLayer[];
  usage(): Usage;
}

/** Makes one of the calls in a worker. */
export type Call = <Name extends keyof Calls>(
  name: Name,
  ...args: Parameters<Calls[Name]>
) => Promise<ReturnType<Calls[Name]>>;
