// Reads the geometries of CQL2 JSON, which are GeoJSON. Heights are dropped.
import type { Position, Shape } from '../../../shared/query/geometry.js';
import { checkNesting, type Tally } from '../limits.js';
import type { Fail } from '../nodes.js';
import { checkedLine, closedRing } from '../shapes.js';
import { isJsonObject, type JsonObject, listOf, numbersOf } from './json-values.js';

class GeoJsonReader {
  constructor(
    private readonly tally: Tally,
    private readonly fail: Fail,
  ) {}

  shape(json: unknown, depth: number): Shape {
    checkNesting(depth, this.tally.limits);
    const { type, coordinates, geometries }: JsonObject = isJsonObject(json) ? json : {};
    switch (type) {
      case 'Point':
        return { type, coordinates: this.position(coordinates) };
      case 'MultiPoint':
        return { type, coordinates: this.positions(coordinates) };
      case 'LineString':
        return { type, coordinates: this.line(coordinates) };
      case 'MultiLineString':
        return { type, coordinates: this.parts(coordinates, (line) => this.line(line)) };
      case 'Polygon':
        return { type, coordinates: this.rings(coordinates) };
      case 'MultiPolygon':
        return { type, coordinates: this.parts(coordinates, (polygon) => this.rings(polygon)) };
      case 'GeometryCollection':
        return { type, geometries: this.parts(geometries, (part) => this.shape(part, depth + 1)) };
      default:
        return this.fail('Expected a GeoJSON geometry type.');
    }
  }

  private parts<Part>(json: unknown, read: (part: unknown) => Part): Part[] {
    const parts = listOf(json, this.fail);
    if (parts.length === 0) this.tally.addVertex();
    return parts.map(read);
  }

  private position(json: unknown): Position {
    this.tally.addVertex();
    const numbers = numbersOf(json, this.fail);
    return numbers.length >= 2 ? numbers.slice(0, 2) : this.fail('A position needs two numbers.');
  }

  private positions(json: unknown): Position[] {
    return this.parts(json, (position) => this.position(position));
  }

  private line(json: unknown): readonly Position[] {
    return checkedLine(this.positions(json), this.fail);
  }

  private rings(json: unknown): (readonly Position[])[] {
    return this.parts(json, (ring) => closedRing(this.positions(ring), this.fail));
  }
}

/** `depth` is how deep the geometry lies in its filter. */
export function readGeoJson(json: unknown, depth: number, tally: Tally, fail: Fail): Shape {
  return new GeoJsonReader(tally, fail).shape(json, depth);
}
