// All that a connection needs, checked before any server is tried.
import { userInfo } from 'node:os';
import { sourceFault } from '../../../../shared/errors.js';
import type { Keywords } from '../../../../shared/postgres/keywords.js';
import { listHosts, type Host } from './hosts.js';
import { loginRules, type LoginRules } from './login-rules.js';
import { choiceOf, completeParameters, numberOf } from './parameters.js';
import { wantedKinds, type SessionKind } from './session-kind.js';
import { tlsRules, type TlsRules } from './tls-rules.js';

/** PgBouncer refuses parameters that it does not know. `pg` adds client_encoding. */
interface Startup {
  readonly user: string;
  readonly database: string;
  readonly application_name: string;
  readonly options?: string;
}

export interface Settings {
  readonly parameters: Keywords;
  readonly hosts: readonly Host[];
  readonly kinds: readonly SessionKind[];
  readonly startup: Startup;
  readonly tls: TlsRules;
  readonly login: LoginRules;
  /** For each address. 0 is no limit. */
  readonly timeoutSeconds: number;
  readonly keepsAlive: boolean;
  /** 0 leaves it to the system. */
  readonly keepAliveIdleSeconds: number;
}

const DEFAULT_TIMEOUT_SECONDS = 5;

function systemUser(): string {
  try {
    return userInfo().username;
  } catch {
    if (process.env.USER) return process.env.USER;
    throw sourceFault('this process has no user name: give user= in CONNECTION, or set PGUSER');
  }
}

function startupOf(parameters: Keywords): Startup {
  const user = parameters.user || systemUser();
  const database = parameters.dbname || user;
  const application = parameters.application_name || parameters.fallback_application_name || 'ogrserve';
  const startup = { user, database, application_name: application };
  return parameters.options ? { ...startup, options: parameters.options } : startup;
}

function refuseUnsupported(parameters: Keywords, hosts: readonly Host[]): void {
  const { requirepeer, replication, min_protocol_version: minProtocol } = parameters;
  if (choiceOf(parameters, 'gssencmode', ['disable', 'prefer', 'require']) === 'require') {
    throw sourceFault('gssencmode=require is not supported: use sslmode=verify-full');
  }
  // Node cannot ask who is at the other end of a socket. Over TCP the keyword has no meaning.
  if (requirepeer && hosts.some((host) => host.socket !== undefined)) {
    throw sourceFault('requirepeer is not supported: use require_auth=scram-sha-256, or TLS');
  }
  if (replication && !/^(?:0|off|false|no)$/i.test(replication)) throw sourceFault('replication is not supported');
  if (minProtocol && minProtocol !== '3.0') throw sourceFault('min_protocol_version above 3.0 is not supported');
}

export function readSettings(keywords: Keywords): Settings {
  const parameters = completeParameters(keywords);
  const hosts = listHosts(parameters);
  refuseUnsupported(parameters, hosts);
  return {
    parameters,
    hosts,
    kinds: wantedKinds(parameters),
    startup: startupOf(parameters),
    tls: tlsRules(parameters),
    login: loginRules(parameters),
    timeoutSeconds: Math.max(numberOf(parameters, 'connect_timeout') ?? DEFAULT_TIMEOUT_SECONDS, 0),
    keepsAlive: numberOf(parameters, 'keepalives') !== 0,
    keepAliveIdleSeconds: Math.max(numberOf(parameters, 'keepalives_idle') ?? 0, 0),
  };
}
