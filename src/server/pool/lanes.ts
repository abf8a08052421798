// What a piece of work reads. When work is slow, the pool suspects other work on the same layer or source.
import { databaseOf } from '../../shared/postgres/database.js';
import type { Query } from '../../shared/query/query.js';
import type { SourceSpec } from '../../shared/query/source.js';

export interface Lane {
  /** A file, or the connection to a database. */
  readonly source: string;
  /** Tells the layer from the others of every source. */
  readonly layer: string;
  /** The PostgreSQL database to which the work needs a connection. */
  readonly database?: string;
}

export function lane(source: string, layerName = ''): Lane {
  return { source, layer: `${layerName} ${source}` };
}

function databaseLane(connection: string, layerName?: string): Lane {
  return { ...lane(connection, layerName), database: databaseOf(connection) };
}

export function lanesOfQuery({ layers }: Query): Lane[] {
  return layers.map(({ name, table }) => {
    const source = table.kind === 'geopackage' ? table.path : (table.connection ?? name);
    return table.kind === 'postgis' ? databaseLane(source, name) : lane(source, name);
  });
}

export function laneOfSpec(spec: SourceSpec): Lane {
  switch (spec.kind) {
    case 'file':
      return lane(spec.path, spec.data);
    case 'postgis':
      return databaseLane(spec.connection, spec.data);
    case 'live':
      return lane(spec.connection, spec.data);
    case 'tiles':
      return laneOfSpec(spec.index);
    case 'raster':
      return laneOfSpec(spec.from);
    case 'inline':
      return lane('inline features');
  }
}
