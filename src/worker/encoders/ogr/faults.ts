// The errors of writing through a driver.
import { ServiceError, type ServiceErrorFields } from '../../../shared/errors.js';
import type { DriverFormat } from '../encoder.js';

/** A driver gave up in the middle of a write. Its worker is not trusted with more work. */
export class DriverFault extends ServiceError {}

export function tooLarge(format: DriverFormat, reason: string): ServiceError {
  const advice = 'Select less, or choose another format.';
  const message = `The data is too large to be written as ${format.name}: ${reason}. ${advice}`;
  return new ServiceError({ status: 400, code: 'LimitExceeded', message });
}

/** `reason` is in the driver's words, which may name a path, so only the log gets it. */
export function driverFault(format: DriverFormat, reason: string): DriverFault {
  const isTooLarge = /2GB|too large|exceed/i.test(reason);
  const fields: ServiceErrorFields = isTooLarge
    ? tooLarge(format, 'it passes the size that the format allows').toJSON()
    : { status: 500, code: 'NoApplicableCode', message: `The data cannot be written as ${format.name}.` };
  return new DriverFault({ ...fields, detail: `${fields.message} (${format.driver}: ${reason})` });
}
