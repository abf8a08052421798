// The catalog's types. A definition is what the mapfile states; a Layer is a definition joined with its opened data.
import type { Expression } from '../../shared/query/filter.js';
import type { OutputFormat } from '../../shared/query/format.js';
import type { Box } from '../../shared/query/geometry.js';
import type { Field, GeometryField } from '../../shared/query/query.js';
import type { Scope } from '../../shared/query/scope.js';
import type { SourceSpec } from '../../shared/query/source.js';
import type { Column, Schema, Table } from '../../shared/query/table.js';
import type { MapfileText } from '../mapfile/read.js';
import type { Metadata, Protocol } from './metadata.js';

/** Something that the operator should know about a mapfile or its data. */
export interface Problem {
  readonly severity: 'error' | 'warning';
  /** `file:line:column`. */
  readonly where: string;
  readonly message: string;
}

/** Scale denominators; a missing one is no limit. */
export interface ScaleRange {
  readonly min?: number;
  readonly max?: number;
}

export interface ClassDefinition {
  /** EXPRESSION, with its names not yet bound to columns. A class with none takes every feature. */
  readonly filter?: Expression;
  readonly scales: ScaleRange;
  readonly hasTemplate: boolean;
  readonly group?: string;
}

/** The parts of a layer in which `%name%` may stand. */
export interface LayerContent {
  readonly source: SourceSpec;
  /** FILTER, with its names not yet bound to columns. */
  readonly filter?: Expression;
  /** Empty unless classes decide what a click finds. */
  readonly classes: readonly ClassDefinition[];
  /** A variable of DATA that has neither a value nor a default. */
  readonly unsetInData?: string;
}

/** A request's parameters, with names in lower case. */
export type Parameters = ReadonlyMap<string, string>;

/** A LAYER as the mapfile states it. */
export interface LayerDefinition {
  readonly name: string;
  /** `file:line:column` of the LAYER. */
  readonly where: string;
  readonly type: 'point' | 'line' | 'polygon' | 'raster' | 'query';
  readonly status: 'on' | 'off' | 'default';
  readonly group?: string;
  readonly metadata: Metadata;
  /** PROJECTION. */
  readonly crs?: string;
  /** EXTENT, in the layer's CRS. */
  readonly extent?: Box;
  /** The layer or one of its classes has a TEMPLATE, which makes it queryable by WMS. */
  readonly queryable: boolean;
  /** The layer itself has a TEMPLATE. */
  readonly hasTemplate: boolean;
  readonly scales: ScaleRange;
  readonly classGroup?: string;
  readonly tolerance?: number;
  /** TOLERANCEUNITS in lower case; `pixels` by default. */
  readonly toleranceUnits: string;
  /** MAXFEATURES. */
  readonly maxFeatures?: number;
  /** The request parameters that `content` reads, in lower case. */
  readonly substitutions: readonly string[];
  /** Throws a ServiceError if a value is missing, or is not one that the mapfile accepts. */
  content(parameters: Parameters): LayerContent;
}

/** A MAP as the mapfile states it. */
export interface MapDefinition {
  readonly name: string;
  /** The mapfile's folder. */
  readonly folder: string;
  /** SHAPEPATH, resolved against that folder. */
  readonly dataFolder: string;
  /** The mapfile and all that it includes. */
  readonly files: readonly string[];
  readonly original: MapfileText;
  readonly metadata: Metadata;
  /** PROJECTION. */
  readonly crs?: string;
  /** Equal to `crs` if PROJECTION gives it by its code, and otherwise absent. */
  readonly namedCrs?: string;
  readonly extent?: Box;
  /** RESOLUTION, in dots per inch. */
  readonly resolution: number;
  /** TEMPPATH, else `CONFIG MS_TEMPPATH`. */
  readonly tempFolder?: string;
  /** The OGR formats that this GDAL can write. */
  readonly formats: readonly OutputFormat[];
  /** The layers without an error. */
  readonly layers: readonly LayerDefinition[];
  readonly problems: readonly Problem[];
}

/** A layer with its source opened, as one protocol publishes it. The same object is returned until the data changes. */
export interface Layer {
  readonly name: string;
  readonly definition: LayerDefinition;
  readonly protocol: Protocol;
  readonly metadata: Metadata;
  readonly table: Table;
  readonly schema: Schema;
  /** Changes when the data does; absent where that cannot be known. */
  readonly version?: string;
  /** The CRS of the data: PROJECTION, else the source's own, else the map's. */
  readonly crs?: string;
  /** The `AUTHORITY:CODE`s on offer, the default first. */
  readonly offeredCrs: readonly string[];
  /** In `crs`: the `extent` metadata, else EXTENT, else the data's. */
  readonly extent?: Box;
  readonly wgs84Extent?: Box;
  /** The column that `featureid` names, else the source's own feature id. */
  readonly id: Column;
  readonly fields: readonly Field[];
  readonly geometry?: GeometryField;
  /** The published names, in any letter case: fields by alias or column name, the id column, the geometry. */
  readonly scope: Scope;
  /** Every column of the source, for names that the mapfile itself gives. */
  readonly sourceScope: Scope;
  /** What the mapfile always restricts, bound to columns: FILTER and the geometry types that TYPE admits. */
  readonly filter?: Expression;
  /** The classes that decide what a click finds, with their filters bound to columns. */
  readonly classes: readonly ClassDefinition[];
  /** The OGR formats on offer. */
  readonly formats: readonly OutputFormat[];
  /** `wfs_maxfeatures` of the layer, or its MAXFEATURES. */
  readonly maxFeatures?: number;
}
