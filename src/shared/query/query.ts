// The Query that every protocol parses into, and what a worker tells of its answer.
import type { ExportOptions } from './export-options.js';
import type { Expression } from './filter.js';
import type { OutputFormat } from './format.js';
import type { Box, CrsRef, GeometryType, Position } from './geometry.js';
import type { GmlOutput } from './gml-output.js';
import type { Column, FieldType, Table, Value } from './table.js';

/** A published attribute. */
export interface Field {
  /** The name that clients see: the alias, if there is one. */
  readonly name: string;
  /** Filters and sorting go by this column's type. */
  readonly column: Column;
  /** The type that values are written as. */
  readonly type: FieldType;
  readonly width?: number;
  readonly precision?: number;
}

export interface GeometryField {
  readonly name: string;
  /** What formats with a typed geometry column declare. Single parts are promoted to a multi type there. */
  readonly type: GeometryType | 'Geometry';
  readonly hasZ: boolean;
  readonly hasM?: boolean;
  readonly hasCurves?: boolean;
}

/** How text is sorted and compared: by code point, or by each column's own collation. */
export type TextOrder = 'codepoint' | 'source';

/** Null sorts after every value. Ties fall to the table's key, so that pages add up. */
export interface SortKey {
  readonly column: Column;
  readonly descending: boolean;
}

export interface LayerQuery {
  readonly name: string;
  readonly table: Table;
  readonly key: Column;
  /** The CRS of the table's coordinates. */
  readonly crs?: string;
  /** The column that identifies a feature to clients: `gml_featureid`, else the key. */
  readonly id: Column;
  readonly fields: readonly Field[];
  /** Absent if the layer has no geometry or the request leaves it out. */
  readonly geometry?: GeometryField;
  /** Its names are bound to columns, so it holds no `property` node. */
  readonly filter?: Expression;
  readonly sort?: readonly SortKey[];
  /** A `Summary.cursor`: the page starts after that row. */
  readonly after?: string;
  /** This layer's own cap on returned features. */
  readonly limit?: number;
  /** Keep only the match that is nearest to this point. */
  readonly nearest?: { readonly position: Position; readonly crs: CrsRef };
  /** The table's CRS if absent. */
  readonly outputCrs?: CrsRef;
  /** Further files for a zip or multipart answer: where each is, and its name there. */
  readonly extraFiles?: readonly { readonly path: string; readonly name: string }[];
}

export interface Link {
  readonly href: string;
  readonly rel: string;
  readonly type?: string;
  readonly title?: string;
}

/** The built-in GeoJSON. */
export interface GeoJsonOutput {
  readonly kind: 'geojson';
  readonly mimeType: string;
  readonly links?: readonly Link[];
  /** Added to the links if more rows follow, with the cursor appended to its `href`. */
  readonly next?: Link;
  /** Write the first feature alone, with the links. No match is a 404. */
  readonly single?: boolean;
}

export type Output =
  | { readonly kind: 'format'; readonly format: OutputFormat }
  | GeoJsonOutput
  | GmlOutput
  /** JSON of `FeatureRecord[][]`, a list for each layer, for answers that the server lays out itself. */
  | { readonly kind: 'records' };

/** What every protocol parses into. It is plain JSON, and says nothing of who asked. */
export interface Query {
  readonly layers: readonly LayerQuery[];
  /** Offset and limit run through the layers in order. A limit of 0 only counts. */
  readonly offset?: number;
  readonly limit?: number;
  /** The matches are not counted where that would mean reading past the page. */
  readonly skipsCount?: boolean;
  readonly output: Output;
  readonly options?: ExportOptions;
}

export interface Counts {
  /** Every row that passes the filter, whatever the page. Only a query that `skipsCount` may leave it unknown. */
  readonly matched: number | undefined;
  readonly returned: number;
}

export function addCounts(counts: readonly Counts[]): Counts {
  const isKnown = counts.every(({ matched }) => matched !== undefined);
  return {
    matched: isKnown ? counts.reduce((sum, { matched = 0 }) => sum + matched, 0) : undefined,
    returned: counts.reduce((sum, { returned }) => sum + returned, 0),
  };
}

/** Known before the first byte of an answer. */
export interface Summary extends Counts {
  readonly layers: readonly Counts[];
  /** The rows of the source on this page, where export options made another number of features of them. */
  readonly consumed?: number;
  /** Rows follow this page. */
  readonly more: boolean;
  /** If rows follow a page of one layer: its last row, as URL-safe text for `LayerQuery.after`. */
  readonly cursor?: string;
}

export interface FeatureRecord {
  readonly id: string | number | null;
  /** One for each field, in its written type; binary as base64. */
  readonly values: readonly Exclude<Value, Buffer>[];
  /** x,y in the output CRS. */
  readonly bounds?: Box;
}
