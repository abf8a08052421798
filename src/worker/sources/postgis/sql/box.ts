// Puts a box in the place of `!BOX!`.
import type { Box } from '../../../../shared/query/geometry.js';
import { grown, sizeOf } from '../../../geometry/box.js';
import type { MapfileSql } from '../locator.js';

const TOKEN = /!BOX!/gi;
/** SQL with this for a box can be planned, whatever it does with the box. */
export const NO_BOX = 'NULL::geometry';

/** With this many points to a side, a bent edge strays from its points by far less than the margin. */
const STEPS_PER_SIDE = 64;
const MARGIN_SHARE = 0.002;
/** As a share of a coordinate, this is more than a way into another CRS and back can move it. */
const ROUNDING_SHARE = 1e-7;

/** The largest boxes that keep their shape in another CRS or on the globe: 40°, or about that in metres. */
const MAX_BENT_DEGREES = 40;
const MAX_BENT_UNITS = 4_500_000;
/** Beyond these a box wraps round the world when it is moved. */
const VALID_DEGREES: Box = [-180, -85, 180, 85];
const VALID_WEB_MERCATOR: Box = [-20_037_508, -20_037_508, 20_037_508, 20_037_508];
const WEB_MERCATOR_SRIDS = [3857, 900_913];

export function textOf({ from, nativeFilter = '' }: MapfileSql): string {
  return `${from}\n${nativeFilter}`;
}

export function holdsBox(sql: MapfileSql): boolean {
  return textOf(sql).search(TOKEN) >= 0;
}

export function envelopeText(box: Box, srid: number): string {
  // The corners go into the text, so nothing but numbers may pass.
  return `ST_MakeEnvelope(${box.map(Number).join(', ')}, ${srid})`;
}

function reachOf(box: Box): Box {
  const leastMargin = Math.max(1, ...box.map(Math.abs)) * ROUNDING_SHARE;
  return grown(box, Math.max(leastMargin, sizeOf(box) * MARGIN_SHARE));
}

/** A box that still holds all that it held once its corners have been moved, and its edges drawn anew between them. */
export function bendableText(box: Box, srid: number): string {
  const reach = reachOf(box);
  return `ST_Segmentize(${envelopeText(reach, srid)}, ${sizeOf(reach) / STEPS_PER_SIDE})`;
}

/** `boxText` is the SQL of a box. */
export function withBox({ from, nativeFilter }: MapfileSql, boxText: string): MapfileSql {
  return { from: from.replace(TOKEN, boxText), nativeFilter: nativeFilter?.replace(TOKEN, boxText) };
}

function liesIn([minX, minY, maxX, maxY]: Box, [west, south, east, north]: Box): boolean {
  return minX >= west && minY >= south && maxX <= east && maxY <= north;
}

export function survivesBending(box: Box, srid: number, isInDegrees: boolean): boolean {
  const reach = reachOf(box);
  if (isInDegrees) return sizeOf(box) <= MAX_BENT_DEGREES && liesIn(reach, VALID_DEGREES);
  return sizeOf(box) <= MAX_BENT_UNITS && (!WEB_MERCATOR_SRIDS.includes(srid) || liesIn(reach, VALID_WEB_MERCATOR));
}
