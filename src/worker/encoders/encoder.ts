// The two ways in which rows become an answer: through an encoder of our own, or through an OGR driver.
import type { OutputFormat } from '../../shared/query/format.js';
import type { Selection } from '../selection/selection.js';
import type { ByteWriter } from './byte-writer.js';

/** An encoder of our own, which writes straight to bytes. */
export interface TunedEncoder {
  /** The format rounds coordinates to this many decimals. */
  readonly decimals?: number;
  /** Calls `out.flushIfFull()` after each row, so that memory stays flat. */
  write(selection: Selection, out: ByteWriter): Promise<void>;
}

/** What a format can hold. The query is fitted to this before any row is read. */
export interface Capacity {
  /** `coded` is any CRS that has an `AUTHORITY:CODE`. Rows in a CRS that the format cannot hold are given in WGS 84. */
  readonly crs: 'any' | 'coded' | 'wgs84';
  /** Layers that go into one table all get the CRS of the first. */
  readonly tables: 'one' | 'many';
}

export type DriverFormat = OutputFormat & { readonly driver: string };

export type Encoding =
  | { readonly kind: 'tuned'; readonly encoder: TunedEncoder; readonly holds: Capacity }
  | { readonly kind: 'driver'; readonly format: DriverFormat; readonly holds: Capacity };
