// Reads one pixel of a raster, with its values under MapServer's names.
import { sourceFault } from '../../../shared/errors.js';
import type { Position } from '../../../shared/query/geometry.js';
import type { Column, Value } from '../../../shared/query/table.js';
import type { gdal } from '../../gdal.js';

const COLOURS = ['red', 'green', 'blue'];

/** Where a raster's pixels lie: its first corner, and how far x and y move with each column and each row. */
export interface PixelGrid {
  readonly originX: number;
  readonly originY: number;
  readonly xPerColumn: number;
  readonly xPerRow: number;
  readonly yPerColumn: number;
  readonly yPerRow: number;
  readonly width: number;
  readonly height: number;
}

interface Cell {
  readonly column: number;
  readonly row: number;
}

export interface Pixel {
  readonly centre: Position;
  /** The values by the names of their columns. */
  readonly values: Readonly<Record<string, Value>>;
}

/** A band's value in one pixel; null where it has no data. */
type Sample = number | null;

/** The columns of a raster with this many bands. */
export function pixelColumns(bandCount: number): Column[] {
  const bands = Array.from({ length: bandCount }, (_, i): Column => ({ name: `value_${i}`, type: 'real' }));
  const colours = COLOURS.map((name): Column => ({ name, type: 'integer' }));
  return [
    { name: 'x', type: 'real' },
    { name: 'y', type: 'real' },
    ...bands,
    { name: 'value_list', type: 'text' },
    ...colours,
  ];
}

export function gridOf(dataset: gdal.Dataset, path: string): PixelGrid {
  if (dataset.bands.count() === 0 || !dataset.geoTransform) throw sourceFault(`${path} is no georeferenced raster`);
  const [originX, xPerColumn, xPerRow, originY, yPerColumn, yPerRow] = dataset.geoTransform;
  const { x: width, y: height } = dataset.rasterSize;
  return { originX, originY, xPerColumn, xPerRow, yPerColumn, yPerRow, width, height };
}

function placeOf(grid: PixelGrid, column: number, row: number): Position {
  const x = grid.originX + grid.xPerColumn * column + grid.xPerRow * row;
  const y = grid.originY + grid.yPerColumn * column + grid.yPerRow * row;
  return [x, y];
}

export function cornersOf(grid: PixelGrid): Position[] {
  const { width, height } = grid;
  return [placeOf(grid, 0, 0), placeOf(grid, 0, height), placeOf(grid, width, 0), placeOf(grid, width, height)];
}

/** The inverse of `placeOf`. Undefined outside the raster. */
function cellAt(grid: PixelGrid, [x, y]: Position): Cell | undefined {
  const { xPerColumn, xPerRow, yPerColumn, yPerRow } = grid;
  const offsetX = x - grid.originX;
  const offsetY = y - grid.originY;
  const determinant = xPerColumn * yPerRow - xPerRow * yPerColumn;
  const column = Math.floor((yPerRow * offsetX - xPerRow * offsetY) / determinant);
  const row = Math.floor((xPerColumn * offsetY - yPerColumn * offsetX) / determinant);
  const isInside = column >= 0 && row >= 0 && column < grid.width && row < grid.height;
  return isInside ? { column, row } : undefined;
}

/** The number with the fewest digits that gives this 32-bit float again. */
function shortFloat(value: number): number {
  const candidates = [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits)));
  return candidates.find((candidate) => Math.fround(candidate) === value) ?? value;
}

function sampleOf(band: gdal.RasterBand, { column, row }: Cell): Sample {
  const value = band.pixels.get(column, row);
  if (Number.isNaN(value)) return null;
  const isMasked = band.getMaskBand()?.pixels.get(column, row) === 0;
  if (isMasked) return null;
  return band.dataType === 'Float32' ? shortFloat(value) : value;
}

/** Whether any band has a value, other than one that only tells transparency. GDAL counts bands from 1. */
function hasData(dataset: gdal.Dataset, samples: readonly Sample[]): boolean {
  return samples.some((sample, i) => sample !== null && dataset.bands.get(i + 1).colorInterpretation !== 'Alpha');
}

/** Red, green and blue: from the palette, else from the first three bands, else the first band as grey. */
function colourOf(dataset: gdal.Dataset, samples: readonly Sample[]): Sample[] {
  const [first] = samples;
  const entry = first === null ? undefined : dataset.bands.get(1).colorTable?.get(first);
  if (entry) return [entry.c1, entry.c2, entry.c3];
  return samples.length >= 3 ? samples.slice(0, 3) : [first, first, first];
}

/** Undefined outside the raster, and where no band has data. GDAL reads only the block that holds the pixel. */
export function readPixel(dataset: gdal.Dataset, path: string, place: Position): Pixel | undefined {
  const grid = gridOf(dataset, path);
  const cell = cellAt(grid, place);
  if (!cell) return undefined;
  const samples = dataset.bands.map((band) => sampleOf(band, cell));
  if (!hasData(dataset, samples)) return undefined;

  const values: Record<string, Value> = { value_list: samples.join(',') };
  for (const [i, sample] of samples.entries()) values[`value_${i}`] = sample;
  for (const [i, part] of colourOf(dataset, samples).entries()) {
    values[COLOURS[i]] = part === null ? null : Math.trunc(part);
  }
  return { centre: placeOf(grid, cell.column + 0.5, cell.row + 0.5), values };
}
