import type { Driver } from '../query/format.js';
import type { Box, CrsInfo } from '../query/geometry.js';
import type { FileSpec, FoundLayer, PreparedSource, SourceSpec } from '../query/source.js';

/** Bounds on unpacking a stranger's zip. */
export interface UnpackLimits {
  readonly maxUploadParts: number;
  readonly maxUnpackedSize: number;
}

/** What the server asks of workers beside queries, since it never loads GDAL itself. All of it is plain JSON. */
export interface Calls {
  drivers(): { version: string; drivers: Driver[] };
  crsInfo(id: string): CrsInfo | undefined;
  transformBox(box: Box, from: string, to: string): Box | undefined;
  prepare(spec: SourceSpec, cacheFolder: string): PreparedSource;
  /** The layers of a file, a zip, a folder or a PostgreSQL URL. */
  discover(location: string): FoundLayer[];
  /** Unzips and checks the files of an upload, and gives a source for each layer in them. */
  discoverUpload(folder: string, limits: UnpackLimits): { name: string; spec: FileSpec }[];
  /** What the worker holds, for the metrics. */
  usage(): { memory: number; memoryFiles: number };
}

export type Call = <Name extends keyof Calls>(
  name: Name,
  ...args: Parameters<Calls[Name]>
) => Promise<ReturnType<Calls[Name]>>;
