import type { Selection } from '../selection/selection.js';
import type { ByteWriter } from './byte-writer.js';

/** An encoder that writes straight to bytes. */
export interface TunedEncoder {
  /** The format rounds coordinates to this many decimals. */
  readonly decimals?: number;
  write(selection: Selection, out: ByteWriter): Promise<void>;
}
