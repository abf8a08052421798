// Decides which tables a driver makes of one layer, and the geometry type of each, from the geometries that it had.
import type { GeometryField } from '../../../shared/query/query.js';
import * as wkb from '../../geometry/wkb.js';
import { familyOf, LINES, multiTypeOf, NO_FAMILY, NO_GEOMETRY, POINTS, POLYGONS } from './geometry-families.js';

/** The column of the hand-off that holds the family of each row's geometry. */
export const FAMILY_COLUMN = 'family';

const FAMILY_NAMES: Readonly<Record<number, string>> = { [POINTS]: 'point', [LINES]: 'line', [POLYGONS]: 'polygon' };

/** A layer whose rows have all been handed over. */
export interface StagedLayer {
  readonly name: string;
  readonly geometry?: GeometryField;
  /** The WKB type codes that occurred. */
  readonly codes: readonly number[];
  /** Some row had no geometry. */
  readonly lacksGeometries: boolean;
  /** The rows with no geometry were given a stand-in. */
  readonly hasStandIns: boolean;
}

export interface PlannedTable {
  readonly name: string;
  /** The value of `-nlt`. */
  readonly type: string;
  /** SQL that picks the table's rows from the hand-off. Absent if it takes them all. */
  readonly condition?: string;
}

/** The WKB code of the narrowest type that holds all these; undefined if only GEOMETRY does. */
function narrowestCode(codes: readonly number[]): number | undefined {
  if (new Set(codes).size === 1 && codes[0] <= wkb.COLLECTION) return codes[0];
  const families = new Set(codes.map(familyOf));
  if (families.size !== 1 || families.has(NO_FAMILY)) return undefined;
  return multiTypeOf(familyOf(codes[0]));
}

/** The narrowest type that holds these WKB codes, with the layer's dimensions, as `-nlt` spells it. */
function typeHolding(codes: readonly number[], { hasZ, hasM }: GeometryField): string {
  const code = narrowestCode(codes);
  const type = code === undefined ? undefined : wkb.LINEAR_TYPES[code];
  const dimensions = (hasZ ? 'Z' : '') + (hasM ? 'M' : '');
  return (type ?? 'Geometry').toUpperCase() + dimensions;
}

/** The WKB code of the layer's declared type; none if it takes any. */
function declaredCodes({ type }: GeometryField): number[] {
  return type === 'Geometry' ? [] : [wkb.TYPE_CODES[type]];
}

/** The families that get a table, in ascending order. A layer with no geometries still gets one. */
function familiesToWrite(layer: StagedLayer, declaredFamily: number, isGpx: boolean): number[] {
  const families = new Set(layer.codes.map(familyOf));
  // A track may be empty, but a waypoint may not.
  if (isGpx && layer.lacksGeometries) families.add(LINES);
  if (families.size > 0) return [...families].sort();
  if (declaredFamily === NO_FAMILY) return [POINTS];
  return isGpx && declaredFamily === POLYGONS ? [LINES] : [declaredFamily];
}

function tablesByFamily(layer: StagedLayer, geometry: GeometryField, isGpx: boolean): PlannedTable[] {
  const declaredFamily = geometry.type === 'Geometry' ? NO_FAMILY : familyOf(wkb.TYPE_CODES[geometry.type]);
  const families = familiesToWrite(layer, declaredFamily, isGpx);
  const familyOfNulls = isGpx ? LINES : families[0];
  return families.map((family) => {
    const codes = layer.codes.filter((code) => familyOf(code) === family);
    if (codes.length === 0) codes.push(family);
    if (family === declaredFamily && !isGpx) codes.push(...declaredCodes(geometry));
    const type = typeHolding(codes, geometry);
    if (families.length === 1) return { name: layer.name, type };

    const taken = family === familyOfNulls ? [family, NO_GEOMETRY] : [family];
    const condition = `${FAMILY_COLUMN} IN (${taken.join(', ')})`;
    return { name: `${layer.name}_${FAMILY_NAMES[family]}`, type, condition };
  });
}

/** The type of a layer's only table. It is the declared one if that holds every geometry. */
function wholeLayerType({ geometry, codes, hasStandIns }: StagedLayer, driver: string | undefined): string {
  if (hasStandIns && codes.length === 0) return 'GEOMETRY';
  // GPX has no table without a geometry, so such rows become empty tracks.
  if (!geometry) return driver === 'GPX' ? 'MULTILINESTRING' : 'NONE';
  // The entities of a DXF may be of any type.
  if (driver === 'DXF') return typeHolding([], geometry);
  return typeHolding([...codes, ...declaredCodes(geometry)], geometry);
}

/** With `splitsGeometry`, there is a table for each family that occurred. Otherwise there is one. */
export function planTables(layer: StagedLayer, driver: string | undefined, splitsGeometry: boolean): PlannedTable[] {
  if (splitsGeometry && layer.geometry) return tablesByFamily(layer, layer.geometry, driver === 'GPX');
  // A DXF has no place for a row with no geometry.
  const condition = driver === 'DXF' ? `${FAMILY_COLUMN} <> ${NO_GEOMETRY}` : undefined;
  return [{ name: layer.name, type: wholeLayerType(layer, driver), condition }];
}
