import type { Box } from '../../../shared/query/geometry.js';

/** The name of the key's column in a schema. It stands for `Locator.key`, in the database's own order. */
export const KEY = 'ogrserve_key';

/** How to read a PostGIS layer. */
export interface Locator {
  readonly connection: string;
  /** SQL from the mapfile. */
  readonly from: string;
  readonly nativeFilter?: string;
  /** SQL for the key, and for what orders rows whose keys are equal. */
  readonly key: string;
  readonly tieBreak?: string;
  readonly geometry?: { readonly name: string; readonly isGeography: boolean };
  readonly srid: number;
  /** PostgreSQL's type of each column. */
  readonly types: Readonly<Record<string, string>>;
}

/** SQL with `!BOX!` as the request's box; with none, as one that holds the whole world. */
export function withBox(sql: string, srid = 0, box?: Box): string {
  const corners = box ?? (srid === 4326 ? [-180, -90, 180, 90] : [-1e8, -1e8, 1e8, 1e8]);
  return sql.replace(/!BOX!/gi, `ST_MakeEnvelope(${corners.map(Number).join(', ')}, ${srid})`);
}
