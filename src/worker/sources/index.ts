import { type FoundLayer, isPostgres, type PreparedSource, type SourceSpec } from '../../shared/query/source.js';
import type { Table } from '../../shared/query/table.js';
import { openGeoPackage } from './geopackage/reader.js';
import type { PrepareContext, ReadContext, TableReader } from './reader.js';

// Each kind is loaded on first use, so that a worker holds only the code that its maps need.

export async function prepareSource(spec: SourceSpec, context: PrepareContext): Promise<PreparedSource> {
  switch (spec.kind) {
    case 'postgis':
      return (await import('./postgis/describe.js')).preparePostgis(spec);
    case 'live':
      return (await import('./live/source.js')).prepareLive(spec);
    case 'raster':
      return (await import('./raster/source.js')).prepareRaster(spec, context);
    default:
      return (await import('./files/prepare.js')).prepareFileSource(spec, context);
  }
}

export async function discoverSource(location: string): Promise<FoundLayer[]> {
  if (isPostgres(location)) return (await import('./postgis/relation.js')).discoverPostgis(location);
  return (await import('./files/discover.js')).discoverLayers(location);
}

let postgis: typeof import('./postgis/reader.js') | undefined;

export async function openTable(table: Table, context: ReadContext): Promise<TableReader> {
  switch (table.kind) {
    case 'geopackage':
      return openGeoPackage(table, context, { temporary: table.isTemporary });
    case 'postgis':
      postgis ??= await import('./postgis/reader.js');
      return postgis.openPostgis(table, context);
    case 'live':
      return (await import('./live/source.js')).openLive(table, context);
    case 'raster':
      return (await import('./raster/source.js')).openRaster(table);
  }
}
