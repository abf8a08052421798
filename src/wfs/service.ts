import { invalidParameter, type ServiceError } from '../common/errors.js';
import type { MapContext, Outcome } from '../service/context.js';
import type { OwsRequest } from '../service/ows-request.js';

export async function handleWfs(_request: OwsRequest, _context: MapContext): Promise<Outcome> {
  throw invalidParameter('service', 'WFS is not supported.');
}

/** The exception report for any failure of this request, in the form of the version that it asked for. */
export function wfsException(
  error: ServiceError,
  _request: OwsRequest,
): { status: number; contentType: string; body: string } {
  return { status: error.status, contentType: 'text/plain', body: error.message };
}
