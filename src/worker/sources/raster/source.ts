import { sourceFault } from '../../../shared/errors.js';
import { stampFiles } from '../../../shared/file-stamp.js';
import { type gdal, using } from '../../gdal.js';
import { movePositions } from '../../geometry/box-transform.js';
import { crsIdOf } from '../../geometry/crs.js';
import { envelopeOf, shapeToWkb } from '../../geometry/shape.js';
import { allOf, type Expression, intersectsBox } from '../../../shared/query/filter.js';
import type { Position } from '../../../shared/query/geometry.js';
import type { PreparedSource, RasterSpec } from '../../../shared/query/source.js';
import type { Column, OtherTable, Value } from '../../../shared/query/table.js';
import { openDataset } from '../files/ogr-open.js';
import { prepareFileSource } from '../files/prepare.js';
import { listTiles, type Tile } from '../files/tiles.js';
import type { Described } from '../geopackage/describe.js';
import { reprojectFilter } from '../../geometry/reproject-filter.js';
import type { PrepareContext, Row, TableReader } from '../reader.js';

interface Locator {
  readonly spec: RasterSpec;
  readonly crs?: string;
  readonly index?: Described;
}

/** A pixel's centre, and its values under MapServer's names. */
interface Pixel {
  readonly centre: Position;
  readonly values: Readonly<Record<string, Value>>;
}

const KEY: Column = { name: 'fid', type: 'long' };
const COLOURS = ['red', 'green', 'blue'];

function placeOf([x, a, b, y, c, d]: readonly number[], column: number, row: number): Position {
  return [x + a * column + b * row, y + c * column + d * row];
}

function transformOf(dataset: gdal.Dataset, path: string): number[] {
  if (dataset.bands.count() === 0 || !dataset.geoTransform) throw sourceFault(`${path} is no georeferenced raster`);
  return dataset.geoTransform;
}

async function tilesOf({ spec: { from }, index }: Locator, filter?: Expression): Promise<Tile[]> {
  return from.kind === 'file' ? [{ path: from.path }] : listTiles(from, index!, filter);
}

export async function prepareRaster(spec: RasterSpec, context: PrepareContext): Promise<PreparedSource> {
  const { from } = spec;
  const index = from.kind === 'tiles' ? await prepareFileSource(from.index, context) : undefined;
  const watch = from.kind === 'file' ? { files: [from.path], stamp: stampFiles([from.path]) } : index?.watch;
  const [first] = await tilesOf({ spec, index: index as Described });
  if (!first) throw sourceFault('the tile index is empty');
  return using(openDataset(first.path), (dataset) => {
    const transform = transformOf(dataset, first.path);
    const { x: width, y: height } = dataset.rasterSize;
    const corners = [0, width].flatMap((column) => [0, height].map((row) => placeOf(transform, column, row)));
    const crs = spec.crs ?? index?.schema.crs ?? crsIdOf(dataset.srs);
    const columns: Column[] = [
      ...['x', 'y', ...dataset.bands.map((_, at) => `value_${at - 1}`)].map((name) => ({
        name,
        type: 'real' as const,
      })),
      { name: 'value_list', type: 'text' },
      ...COLOURS.map((name) => ({ name, type: 'integer' as const })),
    ];
    const locator: Locator = { spec, crs, index: index as Described };
    const extent = index ? index.schema.extent : envelopeOf(corners);
    const shape = { hasGeometry: true, geometryTypes: ['Point' as const], hasZ: false, crs, extent };
    return {
      table: { kind: 'raster', locator },
      schema: { columns, key: KEY, indexColumns: index?.schema.columns, ...shape },
      watch,
      warnings: [],
    };
  });
}

/** The fewest digits that give this float again. */
function shortFloat(value: number): number {
  const candidates = [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits)));
  return candidates.find((candidate) => Math.fround(candidate) === value) ?? value;
}

/** Undefined outside the raster, and where no band has data. GDAL reads only the block that holds the pixel. */
function readPixel(dataset: gdal.Dataset, path: string, [x, y]: Position): Pixel | undefined {
  const transform = transformOf(dataset, path);
  const [left, a, b, top, c, d] = transform;
  const column = Math.floor((d * (x - left) - b * (y - top)) / (a * d - b * c));
  const row = Math.floor((a * (y - top) - c * (x - left)) / (a * d - b * c));
  if (!(column >= 0 && row >= 0 && column < dataset.rasterSize.x && row < dataset.rasterSize.y)) return undefined;
  const samples = dataset.bands.map((band) => {
    const value = band.pixels.get(column, row);
    if (Number.isNaN(value) || band.getMaskBand()?.pixels.get(column, row) === 0) return null;
    return band.dataType === 'Float32' ? shortFloat(value) : value;
  });
  if (samples.every((sample, at) => sample === null || dataset.bands.get(at + 1).colorInterpretation === 'Alpha'))
    return undefined;
  const entry = samples[0] === null ? undefined : dataset.bands.get(1).colorTable?.get(samples[0]);
  const colour = entry ? [entry.c1, entry.c2, entry.c3] : COLOURS.map((_, at) => samples[samples.length < 3 ? 0 : at]);
  const values = [
    ...samples.map((sample, at) => [`value_${at}`, sample]),
    ['value_list', samples.join(',')],
    ...colour.map((part, at) => [COLOURS[at], part === null ? null : Math.trunc(part)]),
  ];
  return { centre: placeOf(transform, column + 0.5, row + 0.5), values: Object.fromEntries(values) };
}

async function probePixels(
  locator: Locator,
  { position, crs: probeCrs, tiles }: NonNullable<OtherTable['probe']>,
): Promise<Pixel[]> {
  const layerCrs = locator.crs ?? probeCrs;
  const near = intersectsBox([position[0], position[1], position[0], position[1]], {
    id: probeCrs,
    authorityAxes: false,
  });
  const filter = reprojectFilter(allOf(near, tiles as Expression | undefined)!, { crs: layerCrs });
  return (await tilesOf(locator, filter)).toReversed().flatMap(({ path, crs = layerCrs }): Pixel[] => {
    const [place] = movePositions([position], probeCrs, crs) ?? [];
    const pixel = place && using(openDataset(path), (dataset) => readPixel(dataset, path, place));
    if (!pixel) return [];
    const [[x, y], centre] = [probeCrs, layerCrs].map((to) => movePositions([pixel.centre], crs, to)?.[0] ?? position);
    return [{ centre, values: { ...pixel.values, x, y } }];
  });
}

/** One row for each tile that has data at the probed place, the topmost first. With no probe there are none. */
export async function openRaster({ locator, probe }: OtherTable): Promise<TableReader> {
  const pixels = probe ? await probePixels(locator as Locator, probe) : [];
  return {
    count: () => pixels.length,
    read: ({ columns, offset, limit = Infinity }) => [
      pixels
        .slice(offset, offset + limit)
        .map(({ centre, values }, at): Row => [
          shapeToWkb({ type: 'Point', coordinates: centre }),
          ...columns.map(({ name }) => (name === KEY.name ? offset + at + 1 : (values[name] ?? null))),
        ]),
    ],
    close() {},
  };
}
