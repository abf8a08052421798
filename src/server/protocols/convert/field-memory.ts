// Holds the fields of all the uploads under way to --max-body-memory.
import { limitExceeded } from '../../../shared/errors.js';
import type { Settings } from '../../settings/settings.js';

/** This much of each upload is not counted, so that large fields cannot keep out ordinary ones. */
const FREE_BYTES = 256 * 1024;
/** A field is held as the bytes that came, and again as text. */
const COPIES = 2;

/** The bytes in use, for each server in this process. */
const totals = new WeakMap<Settings, number>();

/** One upload's share. */
export class FieldMemory {
  private received = 0;
  private charged = 0;
  private isReleased = false;

  constructor(private readonly settings: Settings) {}

  /** Throws if there is no room for them. */
  add(bytes: number): void {
    const { settings } = this;
    this.received += bytes;
    const more = COPIES * Math.max(0, this.received - FREE_BYTES) - this.charged;
    if (more === 0 || this.isReleased) return;
    const total = (totals.get(settings) ?? 0) + more;
    if (total > Math.max(settings.maxBodyMemory, COPIES * settings.maxBodySize)) {
      throw limitExceeded('max-body-memory', 'Too many uploads with large fields are under way.', 503);
    }
    totals.set(settings, total);
    this.charged += more;
  }

  release(): void {
    totals.set(this.settings, (totals.get(this.settings) ?? 0) - this.charged);
    this.charged = 0;
    this.isReleased = true;
  }
}
