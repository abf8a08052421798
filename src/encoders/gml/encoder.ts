import type { GmlOutput } from '../../query/gml-output.js';
import type { TunedEncoder } from '../encoder.js';

export function gmlEncoder(output: GmlOutput): TunedEncoder {
  throw new Error(`GML ${output.version} is not supported`);
}
