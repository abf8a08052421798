// Reads the geometries of CQL2 JSON, which are GeoJSON. Heights are dropped.
import type { Position, Shape } from '../../../shared/query/geometry.js';
import type { FilterLimits } from '../../../shared/query/scope.js';
import { checkNesting } from '../limits.js';
import type { Fail } from '../nodes.js';
import { checkedLine, closedRing } from '../shapes.js';
import { isJsonObject, type JsonObject, listOf, numbersOf } from './json-values.js';

function readPosition(json: unknown, fail: Fail): Position {
  const numbers = numbersOf(json, fail);
  return numbers.length >= 2 ? numbers.slice(0, 2) : fail('A position needs two numbers.');
}

function readPositions(json: unknown, fail: Fail): Position[] {
  return listOf(json, fail).map((position) => readPosition(position, fail));
}

function readLine(json: unknown, fail: Fail): readonly Position[] {
  return checkedLine(readPositions(json, fail), fail);
}

function readRings(json: unknown, fail: Fail): (readonly Position[])[] {
  return listOf(json, fail).map((ring) => closedRing(readPositions(ring, fail), fail));
}

/** `depth` is how deep the geometry lies in its filter. */
export function readGeoJson(json: unknown, depth: number, limits: FilterLimits, fail: Fail): Shape {
  checkNesting(depth, limits);
  const { type, coordinates, geometries }: JsonObject = isJsonObject(json) ? json : {};
  switch (type) {
    case 'Point':
      return { type, coordinates: readPosition(coordinates, fail) };
    case 'MultiPoint':
      return { type, coordinates: readPositions(coordinates, fail) };
    case 'LineString':
      return { type, coordinates: readLine(coordinates, fail) };
    case 'MultiLineString':
      return { type, coordinates: listOf(coordinates, fail).map((line) => readLine(line, fail)) };
    case 'Polygon':
      return { type, coordinates: readRings(coordinates, fail) };
    case 'MultiPolygon':
      return { type, coordinates: listOf(coordinates, fail).map((polygon) => readRings(polygon, fail)) };
    case 'GeometryCollection': {
      const parts = listOf(geometries, fail).map((part) => readGeoJson(part, depth + 1, limits, fail));
      return { type, geometries: parts };
    }
    default:
      return fail('Expected a GeoJSON geometry type.');
  }
}
