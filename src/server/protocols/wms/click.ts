// Reads where a client clicked: from a pixel of its view to a position in the view's CRS.
import { invalidParameter, ServiceError } from '../../../shared/errors.js';
import type { Box, CrsInfo, CrsRef, Position } from '../../../shared/query/geometry.js';
import type { Parameters } from '../../catalog/model.js';
import { quoted } from '../../filter/nodes.js';
import { parseReal } from '../../filter/numbers.js';
import type { MapContext } from '../core/context.js';
import { lookUpCrs, parseBox, parseWholeNumber, required, SURPLUS_ENTRIES } from '../core/parameters.js';
import type { WmsVersion } from './versions.js';

/** Where on which view of the map a client clicked. Coordinates are x,y. */
export interface Click {
  readonly crs: CrsRef;
  readonly view: Box;
  readonly position: Position;
  /** In the units of the CRS. */
  readonly pixelSize: number;
  readonly metresPerUnit: number;
  /** The view's scale denominator. */
  readonly scale: number;
}

/** The length of each of a mapfile's units. `dd` is a degree, at the length that MapServer gives it. */
export const METRES: Readonly<Record<string, number>> = {
  meters: 1,
  kilometers: 1000,
  feet: 0.3048,
  inches: 0.0254,
  miles: 1609.344,
  nauticalmiles: 1852,
  dd: 111118.752,
};

async function readCrs(
  parameters: Parameters,
  { crsWord, authorityAxes }: WmsVersion,
  context: MapContext,
): Promise<{ crs: CrsRef; info: CrsInfo }> {
  const name = required(parameters, crsWord, 'CRS', 'SRS');
  try {
    return await lookUpCrs(name, authorityAxes, crsWord, context);
  } catch (error) {
    // WMS has an exception code of its own for an unknown CRS.
    const isUnknown = error instanceof ServiceError && error.status === 400;
    throw isUnknown ? new ServiceError({ ...error.toJSON(), code: `Invalid${crsWord}` }) : error;
  }
}

/** BBOX in x,y order. */
function readView(parameters: Parameters, isNorthFirst: boolean): Box {
  const numbers = required(parameters, 'BBOX').split(',', SURPLUS_ENTRIES);
  const [minFirst, minSecond, maxFirst, maxSecond] = parseBox(numbers, 'BBOX');
  if (minFirst >= maxFirst || minSecond >= maxSecond) {
    throw invalidParameter('BBOX', 'BBOX must have its minimum before its maximum.');
  }
  return isNorthFirst ? [minSecond, minFirst, maxSecond, maxFirst] : [minFirst, minSecond, maxFirst, maxSecond];
}

function readSize(parameters: Parameters, name: 'WIDTH' | 'HEIGHT'): number {
  const size = parseWholeNumber(required(parameters, name), name);
  if (size === 0) throw invalidParameter(name, `${name} must be above 0.`);
  return size;
}

/** A column or a row. Clients mix the versions up, so the `aliases` will do for the version's own name. */
function readPixel(parameters: Parameters, size: number, name: string, aliases: readonly string[]): number {
  const text = required(parameters, name, ...aliases);
  const pixel = parseReal(text);
  if (pixel !== undefined && pixel >= 0 && pixel <= size) return pixel;
  const message = `${name} must be from 0 to ${size}, not ${quoted(text)}.`;
  throw new ServiceError({ status: 400, code: 'InvalidPoint', locator: name, message });
}

export async function readClick(parameters: Parameters, version: WmsVersion, context: MapContext): Promise<Click> {
  const { crs, info } = await readCrs(parameters, version, context);
  const view = readView(parameters, info.northFirst && crs.authorityAxes);
  const width = readSize(parameters, 'WIDTH');
  const column = readPixel(parameters, width, version.pixel.column, ['I', 'X']);
  const height = readSize(parameters, 'HEIGHT');
  const row = readPixel(parameters, height, version.pixel.row, ['J', 'Y']);

  const [minX, minY, maxX, maxY] = view;
  const pixelWidth = (maxX - minX) / width;
  const pixelHeight = (maxY - minY) / height;
  // The middle of the pixel. Rows count from the top.
  const position = [minX + (column + 0.5) * pixelWidth, maxY - (row + 0.5) * pixelHeight];
  const metresPerUnit = info.geographic ? METRES.dd : info.metresPerUnit;
  const scale = (pixelWidth * metresPerUnit * context.map.resolution) / METRES.inches;
  return { crs, view, position, pixelSize: Math.max(pixelWidth, pixelHeight), metresPerUnit, scale };
}
