// What the encoders are given to write.
import type { Box } from '../../shared/query/geometry.js';
import type { Counts, LayerQuery, Summary } from '../../shared/query/query.js';
import type { Row } from '../sources/reader.js';

/** One layer's share of a page. */
export interface SelectedLayer extends Counts {
  readonly query: LayerQuery;
  /** The CRS of the rows' geometries, which are always x,y. */
  readonly crs?: string;
  /** The request wants y before x. Formats that are always x,y ignore it. */
  readonly swapAxes: boolean;
  /**
   * Each row is `[geometry, id, ...fields]`, with values already in their written types. Curves become lines unless
   * `keepCurves`. An empty geometry stays; a missing one is null. May be read only once.
   */
  batches(options?: { keepCurves?: boolean }): AsyncIterable<Row[]> | Iterable<Row[]>;
  /** The x,y envelope of the page's geometries, where the page is small enough to be known at no cost. */
  bounds(): Box | undefined;
}

/** The rows that a query selects, counted and ready to read. */
export interface Selection {
  readonly summary: Summary;
  readonly layers: readonly SelectedLayer[];
}

/** Where a row holds its geometry, its id and its first field. */
export const GEOMETRY_INDEX = 0;
export const ID_INDEX = 1;
export const FIRST_FIELD_INDEX = 2;
