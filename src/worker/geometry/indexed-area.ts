// Settles most tests of a row against a polygon from an index of its edges. GEOS would read every edge for each row.
import Flatbush from 'flatbush';
import type { SpatialOperator } from '../../shared/query/filter.js';
import type { Position } from '../../shared/query/geometry.js';
import type { Geos } from './relate.js';
import { linearized, positionsOf, readShape } from './shape.js';
import { boundsOf } from './wkb.js';

/** `edge` is on the boundary, or too near it to tell. */
type Side = 'inside' | 'outside' | 'edge';

/** Far above the rounding error of a cross product, as a share of its two terms. */
const ROUNDING = 1e-12;

function ringsOf(geometry: Geos): readonly (readonly Position[])[] {
  const shape = readShape(geometry.toWKB('LSB', 'ISO'));
  if (shape.type === 'Polygon') return shape.coordinates;
  return shape.type === 'MultiPolygon' ? shape.coordinates.flat() : [];
}

export class IndexedArea {
  /** x and y of the lower end of each edge, then of its upper end. */
  private readonly ends: Float64Array;
  private readonly index: Flatbush;

  private constructor(rings: readonly (readonly Position[])[], edgeCount: number) {
    this.ends = new Float64Array(4 * edgeCount);
    this.index = new Flatbush(edgeCount);
    for (const ring of rings) {
      for (let next = 1; next < ring.length; next++) this.addEdge(ring[next - 1], ring[next]);
    }
    this.index.finish();
  }

  /** Undefined for a geometry that is not made of polygons alone. */
  static of(geometry: Geos): IndexedArea | undefined {
    const rings = ringsOf(geometry).filter((ring) => ring.length > 1);
    const edgeCount = rings.reduce((sum, ring) => sum + ring.length - 1, 0);
    return edgeCount > 0 ? new IndexedArea(rings, edgeCount) : undefined;
  }

  /** Whether `row op area` holds. Undefined if only GEOS can tell. */
  decide(op: SpatialOperator, blob: Buffer): boolean | undefined {
    const row = linearized(blob);
    const box = boundsOf([row]);
    if (!box) return undefined;
    const [minX, minY, maxX, maxY] = box;
    const isPoint = minX === maxX && minY === maxY;
    const liesOnOneSide = isPoint || this.index.search(minX, minY, maxX, maxY).length === 0;
    if (!liesOnOneSide) return this.decideByVertices(op, row);

    const side = this.sideOf(minX, minY);
    if (side === 'edge') return undefined;
    return side === 'inside' ? op === 'intersects' || op === 'within' : op === 'disjoint';
  }

  private decideByVertices(op: SpatialOperator, row: Buffer): boolean | undefined {
    const hasVertex = (side: Side): boolean => positionsOf(readShape(row)).some(([x, y]) => this.sideOf(x, y) === side);
    if (op === 'intersects' || op === 'disjoint') return hasVertex('inside') ? op === 'intersects' : undefined;
    return op === 'within' && hasVertex('outside') ? false : undefined;
  }

  private addEdge(from: Position, to: Position): void {
    const [lowX, lowY] = from[1] <= to[1] ? from : to;
    const [highX, highY] = from[1] <= to[1] ? to : from;
    const edge = this.index.add(Math.min(lowX, highX), lowY, Math.max(lowX, highX), highY);
    this.ends.set([lowX, lowY, highX, highY], 4 * edge);
  }

  /** A position is inside if the ray from it to the right crosses an odd number of edges. */
  private sideOf(x: number, y: number): Side {
    const { ends } = this;
    let isInside = false;
    for (const edge of this.index.search(x, y, Infinity, y)) {
      const lowX = ends[4 * edge];
      const lowY = ends[4 * edge + 1];
      const highX = ends[4 * edge + 2];
      const highY = ends[4 * edge + 3];
      // An edge has its lower end and not its upper one, so that a ray through a vertex counts it once.
      const spansRay = y < highY;
      if (x < Math.min(lowX, highX)) {
        if (spansRay) isInside = !isInside;
        continue;
      }
      const along = (highX - lowX) * (y - lowY);
      const across = (highY - lowY) * (x - lowX);
      const isClear = Math.abs(along - across) > ROUNDING * (Math.abs(along) + Math.abs(across));
      if (!isClear) return 'edge';
      if (spansRay && along > across) isInside = !isInside;
    }
    return isInside ? 'inside' : 'outside';
  }
}
