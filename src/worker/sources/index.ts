// Leads from each kind of source to its code. All but GeoPackage are loaded on first use, so that a worker holds only
// the code that its maps need.
import { type FoundLayer, isPostgres, type PreparedSource, type SourceSpec } from '../../shared/query/source.js';
import type { Table } from '../../shared/query/table.js';
import { openGeoPackage } from './geopackage/reader.js';
import type { Caller, PrepareContext, ReadContext, TableReader } from './reader.js';

/** Finds out what a source holds, and makes it ready to be queried. */
export async function prepareSource(spec: SourceSpec, context: PrepareContext): Promise<PreparedSource> {
  switch (spec.kind) {
    case 'file':
    case 'tiles':
    case 'inline': {
      const { prepareFileSource } = await import('./files/prepare.js');
      return prepareFileSource(spec, context);
    }
    case 'postgis': {
      const { preparePostgis } = await import('./postgis/describe/prepare.js');
      return preparePostgis(spec, context.caller);
    }
    case 'live': {
      const { prepareLive } = await import('./live/source.js');
      return prepareLive(spec);
    }
    case 'raster': {
      const { prepareRaster } = await import('./raster/source.js');
      return prepareRaster(spec, context);
    }
  }
}

/** Lists the layers of a file, a folder or a database. */
export async function discoverSource(location: string, caller: Caller): Promise<FoundLayer[]> {
  if (isPostgres(location)) {
    const { discoverPostgis } = await import('./postgis/describe/relation.js');
    return discoverPostgis(location, caller);
  }
  const { discoverLayers } = await import('./files/discover.js');
  return discoverLayers(location);
}

/** Kept once loaded, since even a repeated `import()` would slow a small request. */
let postgis: typeof import('./postgis/reader.js') | undefined;

/** Opens a prepared source for one request. */
export async function openTable(table: Table, context: ReadContext): Promise<TableReader> {
  switch (table.kind) {
    case 'geopackage':
      return openGeoPackage(table, context, { temporary: table.isTemporary });
    case 'postgis':
      postgis ??= await import('./postgis/reader.js');
      return postgis.openPostgis(table, context);
    case 'live': {
      const { openLive } = await import('./live/source.js');
      return openLive(table, context);
    }
    case 'raster': {
      const { openRaster } = await import('./raster/source.js');
      return openRaster(table);
    }
  }
}
