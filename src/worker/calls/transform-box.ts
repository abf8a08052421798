import type { Box } from '../../shared/query/geometry.js';
import { transformBox as transformOrThrow } from '../geometry/box-transform.js';

export function transformBox(box: Box, from: string, to: string): Box | undefined {
  try {
    return transformOrThrow(box, from, to);
  } catch {
    return undefined;
  }
}
