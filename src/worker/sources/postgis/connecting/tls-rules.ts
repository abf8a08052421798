// What a connection's keywords ask of TLS, apart from its files.
import type { SecureVersion } from 'node:tls';
import { sourceFault } from '../../../../shared/errors.js';
import type { Keywords } from '../../../../shared/postgres/keywords.js';
import { choiceOf } from './parameters.js';

const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'] as const;
/** In ascending order, which is also that of their spelling. */
const VERSIONS: readonly SecureVersion[] = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'];

export interface TlsRules {
  readonly mode: (typeof MODES)[number];
  readonly isRequired: boolean;
  /** Whether the handshake starts without asking the server first. */
  readonly isDirect: boolean;
  readonly sendsName: boolean;
  readonly certificateMode: 'disable' | 'allow' | 'require';
  readonly minVersion: SecureVersion;
  readonly maxVersion: SecureVersion;
}

function versionOf(parameters: Keywords, keyword: string): SecureVersion | undefined {
  const value = parameters[keyword]?.toLowerCase();
  if (!value) return undefined;
  const version = VERSIONS.find((candidate) => candidate.toLowerCase() === value);
  if (!version) throw sourceFault(`${keyword} must be one of ${VERSIONS.join(', ')}`);
  return version;
}

function modeOf(parameters: Keywords): TlsRules['mode'] {
  const mode = choiceOf(parameters, 'sslmode', MODES);
  if (parameters.sslrootcert !== 'system') return mode ?? 'prefer';
  // Anyone can get a certificate from a public authority, so only the name in it proves anything.
  if (mode !== undefined && mode !== 'verify-full') throw sourceFault('sslrootcert=system needs sslmode=verify-full');
  return 'verify-full';
}

export function tlsRules(parameters: Keywords): TlsRules {
  const mode = modeOf(parameters);
  const isRequired = MODES.indexOf(mode) >= MODES.indexOf('require');
  const isDirect = choiceOf(parameters, 'sslnegotiation', ['postgres', 'direct']) === 'direct';
  if (isDirect && !isRequired) throw sourceFault('sslnegotiation=direct needs sslmode=require or stricter');

  const minVersion = versionOf(parameters, 'ssl_min_protocol_version') ?? 'TLSv1.2';
  const maxVersion = versionOf(parameters, 'ssl_max_protocol_version') ?? 'TLSv1.3';
  if (minVersion > maxVersion) throw sourceFault('ssl_max_protocol_version is below ssl_min_protocol_version');

  const sendsName = (parameters.sslsni ?? '1').startsWith('1');
  const certificateMode = choiceOf(parameters, 'sslcertmode', ['disable', 'allow', 'require']) ?? 'allow';
  return { mode, isRequired, isDirect, sendsName, certificateMode, minVersion, maxVersion };
}
