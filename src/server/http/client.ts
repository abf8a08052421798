// Who sent a request, and which layers that allows.
import { ServiceError } from '../../shared/errors.js';

export interface Client {
  /** Absent for someone who did not log in. */
  readonly name?: string;
  /** Each is `*`, `layer`, `map/layer` or `map/*`. */
  readonly layers: readonly string[];
}

/** Every client of a server that has no access file. */
export const EVERYONE: Client = { layers: ['*'] };

export function mayRead({ layers }: Client, map: string, layer: string): boolean {
  return layers.some(
    (entry) => entry === '*' || entry === layer || entry === `${map}/${layer}` || entry === `${map}/*`,
  );
}

export function unauthorized(message: string): ServiceError {
  return new ServiceError({ status: 401, code: 'Unauthorized', message });
}
