// A raster, or a tile index of rasters, as a table of the pixels under a click.
import { sourceFault } from '../../../shared/errors.js';
import { stampFiles } from '../../../shared/file-stamp.js';
import { type Expression, intersectsBox } from '../../../shared/query/filter.js';
import type { PreparedSource, RasterSpec, TileIndexSpec } from '../../../shared/query/source.js';
import type { Column, OtherTable, Schema } from '../../../shared/query/table.js';
import { using } from '../../gdal.js';
import { movePositions } from '../../geometry/box-transform.js';
import { crsIdOf } from '../../geometry/crs.js';
import { reprojectFilter } from '../../geometry/reproject-filter.js';
import { envelopeOf, shapeToWkb } from '../../geometry/shape.js';
import { openDataset } from '../files/ogr-open.js';
import { prepareFileSource } from '../files/prepare.js';
import { listTiles, type Tile } from '../files/tile-index.js';
import type { Described } from '../geopackage/describe.js';
import type { PrepareContext, Row, TableReader } from '../reader.js';
import { cornersOf, gridOf, type Pixel, pixelColumns, readPixel } from './pixel.js';

/** The rasters of a layer: one file, or those that a prepared index names. */
type Rasters =
  | { readonly kind: 'file'; readonly path: string }
  | { readonly kind: 'tiles'; readonly spec: TileIndexSpec; readonly index: Described };

interface Locator {
  readonly rasters: Rasters;
  /** The layer's CRS, if it has one. */
  readonly crs?: string;
}

type Probe = NonNullable<OtherTable['probe']>;

const KEY: Column = { name: 'fid', type: 'long' };

async function tilesOf(rasters: Rasters, filter?: Expression): Promise<Tile[]> {
  return rasters.kind === 'file' ? [{ path: rasters.path }] : listTiles(rasters.spec, rasters.index, filter);
}

async function findRasters(
  { from }: RasterSpec,
  context: PrepareContext,
): Promise<{ rasters: Rasters; watch: PreparedSource['watch'] }> {
  if (from.kind === 'file') {
    const files = [from.path];
    return { rasters: { kind: 'file', path: from.path }, watch: { files, stamp: stampFiles(files) } };
  }
  const { table, schema, watch } = await prepareFileSource(from.index, context);
  return { rasters: { kind: 'tiles', spec: from, index: { table, schema } }, watch };
}

/** Describes a raster layer. Of a tile index, the first tile gives the bands. */
export async function prepareRaster(spec: RasterSpec, context: PrepareContext): Promise<PreparedSource> {
  const { rasters, watch } = await findRasters(spec, context);
  const indexSchema = rasters.kind === 'tiles' ? rasters.index.schema : undefined;
  const [first] = await tilesOf(rasters);
  if (!first) throw sourceFault('the tile index is empty');

  const schema = using(openDataset(first.path), (dataset): Schema => {
    const grid = gridOf(dataset, first.path);
    return {
      columns: pixelColumns(dataset.bands.count()),
      key: KEY,
      indexColumns: indexSchema?.columns,
      hasGeometry: true,
      geometryTypes: ['Point'],
      hasZ: false,
      crs: spec.crs ?? indexSchema?.crs ?? crsIdOf(dataset.srs),
      extent: indexSchema ? indexSchema.extent : envelopeOf(cornersOf(grid)),
    };
  });
  const locator: Locator = { rasters, crs: schema.crs };
  return { table: { kind: 'raster', locator }, schema, watch, warnings: [] };
}

/** The filter on a tile index that passes the tiles at the probed place, of those that the request allows. */
function tileFilter(probe: Probe, layerCrs: string): Expression {
  const [x, y] = probe.position;
  const atPlace = intersectsBox([x, y, x, y], { id: probe.crs, authorityAxes: false });
  const allowed = probe.tiles as Expression | undefined;
  const filter: Expression = allowed === undefined ? atPlace : { kind: 'and', terms: [atPlace, allowed] };
  return reprojectFilter(filter, { crs: layerCrs });
}

/** A tile's pixel at the probed place. Its centre is in the layer's CRS, and its values `x` and `y` in the probe's. */
function probeTile(tile: Tile, probe: Probe, layerCrs: string): Pixel | undefined {
  const tileCrs = tile.crs ?? layerCrs;
  const place = movePositions([probe.position], probe.crs, tileCrs)?.[0];
  if (!place) return undefined;
  const pixel = using(openDataset(tile.path), (dataset) => readPixel(dataset, tile.path, place));
  if (!pixel) return undefined;

  const [x, y] = movePositions([pixel.centre], tileCrs, probe.crs)?.[0] ?? probe.position;
  const centre = movePositions([pixel.centre], tileCrs, layerCrs)?.[0] ?? probe.position;
  return { centre, values: { ...pixel.values, x, y } };
}

async function probePixels({ rasters, crs }: Locator, probe: Probe): Promise<Pixel[]> {
  const layerCrs = crs ?? probe.crs;
  const tiles = await tilesOf(rasters, tileFilter(probe, layerCrs));
  // A later tile is drawn over an earlier one.
  return tiles.toReversed().flatMap((tile) => probeTile(tile, probe, layerCrs) ?? []);
}

function rowOf(pixel: Pixel, key: number, columns: readonly Column[]): Row {
  const values = columns.map(({ name }) => (name === KEY.name ? key : (pixel.values[name] ?? null)));
  return [shapeToWkb({ type: 'Point', coordinates: pixel.centre }), ...values];
}

/** One row for each tile that has data at the probed place, the topmost first. With no probe there are none. */
export async function openRaster({ locator, probe }: OtherTable): Promise<TableReader> {
  const pixels = probe ? await probePixels(locator as Locator, probe) : [];
  return {
    count: () => pixels.length,
    read({ columns, offset, limit = Infinity }) {
      const page = pixels.slice(offset, offset + limit);
      const batch = page.map((pixel, i) => rowOf(pixel, offset + i + 1, columns));
      return [batch];
    },
    close() {},
  };
}
