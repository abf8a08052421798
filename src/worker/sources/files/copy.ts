import type { Column, Schema } from '../../../shared/query/table.js';
import { type Described, describeTable, readGeoPackage } from '../geopackage/describe.js';

/** The one table of a copy. */
export const TABLE = 'data';

/** Where and how a source is copied. */
export interface CopyContext {
  /** The GeoPackage to write. */
  readonly target: string;
  /** An empty folder that is removed afterwards. */
  readonly folder: string;
  /** Names a file, which need not exist, whose change outdates the copy. Call it before reading the file. */
  watch(path: string): void;
  warn(message: string): void;
  progress?(share: number): void;
}

/** What is known of the original, and a GeoPackage does not keep. */
export type Original = Partial<Pick<Schema, 'crs' | 'keyName' | 'geometryName'>> & {
  readonly columns: readonly Partial<Column>[];
};

export function describeCopy(path: string, { columns, ...original }: Original): Described {
  const { table, schema } = readGeoPackage(path, (database) => describeTable(database, TABLE, ''))!;
  return {
    table,
    schema: {
      ...schema,
      keyName: 'fid',
      geometryName: undefined,
      ...original,
      columns: schema.columns.map((column, at) => ({ ...column, ...columns[at], name: column.name })),
    },
  };
}
