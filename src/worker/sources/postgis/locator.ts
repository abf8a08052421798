import type { Box } from '../../../shared/query/geometry.js';

/** The name of the key's column in a schema. It stands for `Locator.key`, in the database's own order. */
export const KEY = 'ogrserve_key';

/** How to read a PostGIS layer. */
export interface Locator {
  readonly connection: string;
  /** SQL from the mapfile, for the FROM clause. */
  readonly from: string;
  /** A condition from the mapfile. */
  readonly nativeFilter?: string;
  /** SQL for the key. */
  readonly key: string;
  /** SQL for what orders the rows whose keys are equal. */
  readonly tieBreak?: string;
  readonly geometry?: { readonly name: string; readonly isGeography: boolean };
  /** The SRID that the geometries carry; 0 for none. */
  readonly srid: number;
  /** PostgreSQL's type of each column. */
  readonly types: Readonly<Record<string, string>>;
}

const WORLD_IN_DEGREES: Box = [-180, -90, 180, 90];
const WORLD_IN_ANY_UNIT: Box = [-1e8, -1e8, 1e8, 1e8];

/** SQL with `!BOX!` as the request's box; with none, as one that holds the whole world. */
export function withBox(sql: string, srid = 0, box?: Box): string {
  const world = srid === 4326 ? WORLD_IN_DEGREES : WORLD_IN_ANY_UNIT;
  // The corners go into the text, so nothing but numbers may pass.
  const corners = (box ?? world).map(Number);
  return sql.replace(/!BOX!/gi, `ST_MakeEnvelope(${corners.join(', ')}, ${srid})`);
}

export function usesBox({ from, nativeFilter = '' }: Locator): boolean {
  return /!BOX!/i.test(from + nativeFilter);
}
