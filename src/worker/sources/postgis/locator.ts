import type { PostgisSpec } from '../../../shared/query/source.js';

/** The name of the key's column in a schema. */
export const KEY = 'ogrserve_key';

/** How the database keeps a column. */
export interface Storage {
  /** As in `pg_type`, such as `int4`. Empty for a key that is made of several values. */
  readonly typeName: string;
  /** Set for the key and its parts, which have names of our own and are sorted in the database's own order. */
  readonly keySql?: string;
  /** Set for text whose collation does not sort by code point. */
  readonly collation?: string;
  /** That collation takes some texts for equal that are not the same. */
  readonly isLoose?: boolean;
  /** The values of an enum. */
  readonly labels?: readonly string[];
}

/** SQL from the mapfile. It may hold the `$1` of BINDVALS. */
export interface MapfileSql {
  /** For the FROM clause. */
  readonly from: string;
  /** A condition. */
  readonly nativeFilter?: string;
}

/** The mapfile's SQL, and the values for it. */
export interface Rows {
  /** As it is read with no box. */
  readonly whole: MapfileSql;
  readonly bindings?: PostgisSpec['bindings'];
}

/** Which rows the SQL gives with no box: all, those that a stand-in for the box finds, or none that can be trusted. */
export type Reach = 'all' | 'stand-in' | 'none';

/** The mapfile's SQL where it holds `!BOX!`. */
export interface BoxedSql extends MapfileSql {
  readonly reach: Reach;
  /** The SQL moves the box into another CRS or onto the globe, where its edges bend. */
  readonly bendsBox: boolean;
  readonly isInDegrees: boolean;
}

/** How to read a PostGIS layer. */
export interface Locator extends Rows {
  readonly connection: string;
  readonly boxed?: BoxedSql;
  /** The names in `stored` of the parts that the key's text is made of, if it has several. */
  readonly keyParts?: readonly string[];
  /** SQL for what orders the rows whose keys are equal, in a read by a key that `mayRepeat`. */
  readonly tieBreak?: string;
  readonly geometry?: { readonly name: string; readonly isGeography: boolean };
  /** The SRID that the geometries carry; 0 for none. */
  readonly srid: number;
  /** For each column, for the key and for its parts. */
  readonly stored: Readonly<Record<string, Storage>>;
}

/** PostgreSQL names an array's type by putting an underscore before that of its items. */
export function isArrayType(typeName: string): boolean {
  return typeName.startsWith('_');
}
