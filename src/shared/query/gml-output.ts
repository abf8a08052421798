// How the server tells a worker to lay out the built-in GML.
import type { GeometryType } from './geometry.js';

export type GmlVersion = '2' | '3.1' | '3.2';

/** A simple property. Every name in this file is an XML name, with its prefix. */
export interface GmlItem {
  readonly name: string;
  /** The index among the layer query's fields, or else the text of a constant. */
  readonly value: number | string;
  /** A null is written with `xsi:nil`, not left out. */
  readonly isNillable?: boolean;
  /** The value stands in a `gml:TimeInstant`. */
  readonly isInstant?: boolean;
}

export interface GmlGroup {
  readonly name: string;
  readonly items: readonly GmlItem[];
}

export interface GmlGeometry {
  readonly name: string;
  /** Absent if the element takes a geometry of any type. */
  readonly type?: GeometryType;
}

/** How one layer's features are laid out. */
export interface GmlLayout {
  readonly element: string;
  /** What ids start with, before the dot. */
  readonly idPrefix: string;
  readonly title?: string;
  readonly srsName?: string;
  /** A feature's geometry goes into the one that fits it best. */
  readonly geometries: readonly GmlGeometry[];
  readonly members: readonly (GmlItem | GmlGroup)[];
}

/** The built-in GML. */
export interface GmlOutput {
  readonly kind: 'gml';
  readonly mimeType: string;
  readonly version: GmlVersion;
  /** A FeatureCollection of that WFS version, a ValueCollection, one bare feature, or WMS's msGMLOutput. */
  readonly container: '1.0.0' | '1.1.0' | '2.0.0' | 'values' | 'single' | 'info';
  /** The attributes of the root element, already written as XML. */
  readonly attributes: string;
  /** One for each layer of the query, in the same order. */
  readonly layouts: readonly GmlLayout[];
  /** The address of the next page, up to the value of its STARTINDEX, and the STARTINDEX of this page. */
  readonly next?: { readonly href: string; readonly from: number };
  /** Only the count was asked for. */
  readonly hits?: boolean;
}
