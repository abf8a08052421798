// What the client must be told of one dataset that was written again.
import { basename } from 'node:path';
import { Lru } from '../../../../shared/lru.js';
import { safeCrsName } from './safe-crs-name.js';
import { UnsafeCrs } from './safe-proj.js';
import { safeWkt } from './safe-wkt.js';

const MAX_WARNINGS = 5;
const SHOWN_LENGTH = 80;

/** Why a file's CRS is not taken. `cause` is the message of an `UnsafeCrs`. */
export function crsRefusal(path: string, cause: string): string {
  return `the CRS of ${basename(path)} ${cause}, and a CRS that can name a file or a URL is not read`;
}

export class Findings {
  readonly warnings = new Set<string>();
  /** Why a CRS was left out. The dataset can then be read only if the client states another. */
  crsFault?: string;
  /** A GML names its CRS again on every geometry. Null stands for a name that is left out. */
  private readonly names = new Lru<string, string | null>(64);

  constructor(private readonly path: string) {}

  warn(message: string): void {
    if (this.warnings.size < MAX_WARNINGS) this.warnings.add(message);
  }

  refuseCrs(cause: string, path = this.path): void {
    this.crsFault ??= crsRefusal(path, cause);
  }

  /** What GDAL may be given for this name of a CRS, if anything. */
  crsName(name: string): string | undefined {
    return this.names.obtain(name, () => this.take(name, safeCrsName, this.path) ?? null) ?? undefined;
  }

  /** What GDAL may be given for this WKT, if anything. */
  wkt(text: string, path = this.path): string | undefined {
    return this.take(text, safeWkt, path);
  }

  private take(text: string, rebuild: (text: string) => string | undefined, path: string): string | undefined {
    if (text.trim() === '') return undefined;
    try {
      const safe = rebuild(text);
      if (safe !== undefined) return safe;
      const shown = text.trim().slice(0, SHOWN_LENGTH);
      this.warn(`the CRS "${shown}" of ${basename(path)} is unknown, and is passed over; give s_srs`);
    } catch (error) {
      if (!(error instanceof UnsafeCrs)) throw error;
      this.refuseCrs(error.message, path);
    }
    return undefined;
  }
}
