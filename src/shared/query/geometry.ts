/** minX, minY, maxX, maxY. */
export type Box = readonly [number, number, number, number];

export type Position = readonly number[];

/** A geometry in GeoJSON's shape. */
export type Shape =
  | { readonly type: 'Point'; readonly coordinates: Position }
  | { readonly type: 'MultiPoint' | 'LineString'; readonly coordinates: readonly Position[] }
  | { readonly type: 'MultiLineString' | 'Polygon'; readonly coordinates: readonly (readonly Position[])[] }
  | { readonly type: 'MultiPolygon'; readonly coordinates: readonly (readonly (readonly Position[])[])[] }
  | { readonly type: 'GeometryCollection'; readonly geometries: readonly Shape[] };

export type GeometryType = Shape['type'];

/** A CRS as a request or a mapfile names it. */
export interface CrsRef {
  /** `EPSG:4326`, `ESRI:53009`, a PROJ string or WKT. From a client it is always `AUTHORITY:CODE`. */
  readonly id: string;
  /** Coordinates follow the authority's axis order (latitude first for EPSG:4326) instead of x,y. */
  readonly authorityAxes: boolean;
}

export interface CrsInfo {
  readonly geographic: boolean;
  /** The authority's first axis is latitude or northing. */
  readonly northFirst: boolean;
  /** For a geographic CRS, the length of a degree on the equator. */
  readonly metresPerUnit: number;
}

export const WGS84 = 'EPSG:4326';
export const CRS84: CrsRef = { id: WGS84, authorityAxes: false };
export const METRES_PER_DEGREE = 111319.49079327358;
