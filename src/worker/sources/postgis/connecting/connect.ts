// Connects to PostgreSQL as libpq does: to the first of a CONNECTION's hosts that will do.
import { existsSync } from 'node:fs';
import type pg from 'pg';
import { explain, ServiceError } from '../../../../shared/errors.js';
import type { Keywords } from '../../../../shared/postgres/keywords.js';
import { Attempt, type Connected } from './attempt.js';
import { within } from './deadline.js';
import { Failure, type NextTry } from './failure.js';
import { addressesOf, describeHost, type Address, type Host } from './hosts.js';
import { unknownAmong } from './known-keywords.js';
import { isOfKind, type SessionKind } from './session-kind.js';
import { readSettings, type Settings } from './settings.js';

export interface Link {
  readonly client: pg.Client;
  /**
   * Sends a CancelRequest for this connection's running statement to the same address. Never rejects. Resolves when
   * the server has closed the request's socket, or after about a second.
   */
  cancel(): Promise<void>;
  /** The value of PGTZ, if set. */
  readonly timeZone?: string;
}

/** libpq goes on without these files if they are missing, and so without the protection that they give. */
const OPTIONAL_FILES = ['sslrootcert', 'sslcrl', 'sslcert'];

/** One walk through the hosts, which keeps the reason for each failure. */
class HostSearch {
  private readonly reasons = new Set<string>();
  private sqlstate?: string;
  private readonly settings: Settings;
  private readonly signal?: AbortSignal;

  constructor(settings: Settings, signal?: AbortSignal) {
    this.settings = settings;
    this.signal = signal;
  }

  async run(): Promise<Connected> {
    for (const kind of this.settings.kinds) {
      for (const host of this.settings.hosts) {
        const connected = await this.tryHost(host, kind);
        if (connected) return connected;
      }
    }
    throw this.summary();
  }

  /** Undefined if the next host may be tried. */
  private async tryHost(host: Host, kind: SessionKind): Promise<Connected | undefined> {
    for (const address of await this.lookUp(host)) {
      const outcome = await this.tryAddress(host, address, kind);
      if (typeof outcome === 'object') return outcome;
      if (outcome === 'host' || host.isGuess) break;
      // A server that answers and refuses ends the search.
      if (outcome !== 'address') throw this.summary();
    }
    return undefined;
  }

  private async lookUp(host: Host): Promise<readonly Address[]> {
    const { timeoutSeconds, parameters } = this.settings;
    try {
      return await within(timeoutSeconds, this.signal, () => addressesOf(host, parameters));
    } catch (error) {
      this.record(describeHost(host), error);
      return [];
    }
  }

  private async tryAddress(host: Host, address: Address, kind: SessionKind): Promise<Connected | NextTry> {
    const attempt = new Attempt(this.settings, host, address);
    try {
      return await within(this.settings.timeoutSeconds, this.signal, async (signal) => {
        const connected = await attempt.connect(signal);
        await demandKind(connected.client, kind);
        return connected;
      });
    } catch (error) {
      const place = describeHost(host, address);
      if (attempt.firstFailure) this.record(place, attempt.firstFailure);
      return this.record(place, error);
    }
  }

  /** An abort and a mistake in the settings are no failures of a host, so they are thrown on. */
  private record(place: string, error: unknown): NextTry {
    this.signal?.throwIfAborted();
    if (error instanceof ServiceError) throw error;
    const failure = error instanceof Failure ? error : new Failure(explain(error), 'none');
    this.reasons.add(`${place}: ${failure.message}`);
    this.sqlstate = failure.sqlstate ?? this.sqlstate;
    return failure.next;
  }

  private summary(): Error {
    const error = new Error([...this.reasons].join('; '));
    return this.sqlstate === undefined ? error : Object.assign(error, { code: this.sqlstate });
  }
}

async function demandKind(client: pg.Client, kind: SessionKind): Promise<void> {
  const fits = await isOfKind(client, kind).catch((error: unknown) => {
    throw new Failure(`the check of target_session_attrs failed: ${explain(error)}`, 'host');
  });
  if (fits) return;
  await client.end();
  throw new Failure(`the server is not ${kind} (target_session_attrs)`, 'host');
}

function timeZone(): string | undefined {
  const { PGTZ: zone } = process.env;
  return zone && zone.toLowerCase() !== 'default' ? zone : undefined;
}

/**
 * A mistake in the settings is a `sourceFault`. A failure to connect is a plain Error, whose `code` is the SQLSTATE of
 * the last refusal by a server. An abort rejects with the signal's reason; once connected, the signal has no effect.
 */
export async function connect(keywords: Keywords, signal?: AbortSignal): Promise<Link> {
  const connected = await new HostSearch(readSettings(keywords), signal).run();
  return { ...connected, timeZone: timeZone() };
}

/** For the operator: what `connect` passes over in silence. */
export function connectionWarnings(keywords: Keywords): string[] {
  const unknown = unknownAmong(Object.keys(keywords)).filter((keyword) => !keyword.startsWith('ssl'));
  const missing = OPTIONAL_FILES.filter((keyword) => {
    const path = keywords[keyword];
    return path && path !== 'system' && !existsSync(path);
  });
  return [
    ...unknown.map((keyword) => `CONNECTION has the unknown keyword ${keyword}, which is ignored`),
    ...missing.map((keyword) => `${keyword} in CONNECTION names a file that does not exist`),
  ];
}
