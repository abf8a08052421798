// The errors that clients may see, and what becomes of all others.

export interface ServiceErrorFields {
  readonly status: number;
  /** The OGC exception code. */
  readonly code: string;
  /** Shown to clients, so it never holds a path, SQL or a secret. */
  readonly message: string;
  /** The request parameter at fault. */
  readonly locator?: string;
  /** For the operator's log and `ogrserve check` only. It may hold paths, never a secret. */
  readonly detail?: string;
  /** The limit that the request went past. */
  readonly limit?: string;
}

/** The one error that reaches clients. Any other is logged and reported as a bare 500. */
export class ServiceError extends Error implements ServiceErrorFields {
  override readonly name: string = 'ServiceError';
  readonly status: number;
  readonly code: string;
  readonly locator?: string;
  readonly detail?: string;
  readonly limit?: string;

  constructor(fields: ServiceErrorFields) {
    super(fields.message);
    this.status = fields.status;
    this.code = fields.code;
    // It may be a name that the client made up, of any length.
    this.locator = fields.locator?.slice(0, 100);
    this.detail = fields.detail;
    this.limit = fields.limit;
  }

  toJSON(): ServiceErrorFields {
    const { status, code, message, locator, detail, limit } = this;
    return { status, code, message, locator, detail, limit };
  }
}

export function invalidParameter(locator: string, message: string): ServiceError {
  return new ServiceError({ status: 400, code: 'InvalidParameterValue', locator, message });
}

export function missingParameter(locator: string): ServiceError {
  const message = `The parameter ${locator} is required.`;
  return new ServiceError({ status: 400, code: 'MissingParameterValue', locator, message });
}

export function notFound(message: string, locator?: string): ServiceError {
  return new ServiceError({ status: 404, code: 'NotFound', locator, message });
}

/** `setting` is the flag that raises the limit, without its dashes. */
export function limitExceeded(setting: string, message: string, status = 400): ServiceError {
  return new ServiceError({ status, code: 'LimitExceeded', message: `${message} (limit: ${setting})`, limit: setting });
}

export function timedOut(seconds: number, what = 'The request'): ServiceError {
  return limitExceeded('timeout', `${what} took more than ${seconds} seconds.`, 504);
}

/** Nobody reads this one but the log. Its status is the one that nginx logs. */
export function clientLeft(): ServiceError {
  return new ServiceError({ status: 499, code: 'ClientClosedRequest', message: 'The client went away.' });
}

/** A passing condition: the same request may work later. */
export function unavailable(message: string, detail?: string): ServiceError {
  return new ServiceError({ status: 503, code: 'ServiceUnavailable', message, detail });
}

/** A source that cannot be read until the operator acts. `detail` names the cause and the setting that settles it. */
export function sourceFault(detail: string): ServiceError {
  return new ServiceError({ status: 500, code: 'SourceUnreadable', message: 'The data cannot be read.', detail });
}

export function toServiceError(error: unknown): ServiceError {
  if (error instanceof ServiceError) return error;
  const detail = error instanceof Error ? (error.stack ?? error.message) : String(error);
  return new ServiceError({
    status: 500,
    code: 'NoApplicableCode',
    message: 'The request failed on the server.',
    detail,
  });
}

/** A 503 or a 504 says that the trouble may pass. */
export function mayPass(error: unknown): boolean {
  return error instanceof ServiceError && (error.status === 503 || error.status === 504);
}

/** What to tell the operator about an error. */
export function explain(error: unknown): string {
  if (error instanceof ServiceError) return error.detail ?? error.message;
  return error instanceof Error ? error.message : String(error);
}
