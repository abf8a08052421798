// What is common to every way of copying a source into a GeoPackage.
import type { Column, Schema } from '../../../shared/query/table.js';
import { type Described, describeTable, readGeoPackage } from '../geopackage/describe.js';

/** The name of a copy's one table. */
export const TABLE = 'data';

/** Where and how a source is copied. */
export interface CopyContext {
  /** The GeoPackage to write. */
  readonly target: string;
  /** An empty folder that is removed afterwards. */
  readonly folder: string;
  /** Names a file, which need not exist, whose change outdates the copy. Call it before reading the file. */
  watch(path: string): void;
  /** Tells the operator of a guess or a loss. */
  warn(message: string): void;
  /** Reports how much is done, from 0 to 1. */
  progress?(share: number): void;
}

/** What is known of the original, and a GeoPackage does not keep. The columns are in the copy's order. */
export type Original = Partial<Pick<Schema, 'crs' | 'keyName' | 'geometryName'>> & {
  readonly columns: readonly Partial<Column>[];
};

/** Describes a finished copy, with what is known of its original laid over that. */
export function describeCopy(path: string, original: Original): Described {
  const described = readGeoPackage(path, (database) => describeTable(database, TABLE, ''));
  if (!described) throw new Error('the copy has no table with an integer key');
  const { table, schema } = described;
  const columns = schema.columns.map((column, i) => ({ ...column, ...original.columns[i], name: column.name }));
  return { table, schema: { ...schema, keyName: 'fid', geometryName: undefined, ...original, columns } };
}
