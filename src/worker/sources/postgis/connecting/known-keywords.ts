// The keywords that a CONNECTION may hold.

/** libpq's keywords that have an environment variable. */
export const VARIABLES: Readonly<Record<string, string>> = {
  host: 'PGHOST',
  hostaddr: 'PGHOSTADDR',
  port: 'PGPORT',
  dbname: 'PGDATABASE',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  passfile: 'PGPASSFILE',
  service: 'PGSERVICE',
  options: 'PGOPTIONS',
  application_name: 'PGAPPNAME',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
  load_balance_hosts: 'PGLOADBALANCEHOSTS',
  min_protocol_version: 'PGMINPROTOCOLVERSION',
  channel_binding: 'PGCHANNELBINDING',
  require_auth: 'PGREQUIREAUTH',
  requirepeer: 'PGREQUIREPEER',
  gssencmode: 'PGGSSENCMODE',
  sslmode: 'PGSSLMODE',
  sslnegotiation: 'PGSSLNEGOTIATION',
  sslrootcert: 'PGSSLROOTCERT',
  sslcrl: 'PGSSLCRL',
  sslcrldir: 'PGSSLCRLDIR',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  sslcertmode: 'PGSSLCERTMODE',
  sslsni: 'PGSSLSNI',
  ssl_min_protocol_version: 'PGSSLMINPROTOCOLVERSION',
  ssl_max_protocol_version: 'PGSSLMAXPROTOCOLVERSION',
};

const WITHOUT_VARIABLE = ['sslpassword', 'fallback_application_name', 'keepalives', 'keepalives_idle', 'replication'];

/** These have no effect here, and none of them asks for protection. */
const IGNORED = [
  'client_encoding',
  'keepalives_interval',
  'keepalives_count',
  'tcp_user_timeout',
  'max_protocol_version',
  'sslcompression',
  'krbsrvname',
  'gsslib',
  'gssdelegation',
];

const LIBPQ_KEYWORDS = new Set([...Object.keys(VARIABLES), ...WITHOUT_VARIABLE, ...IGNORED]);
const OGR_KEYWORDS = new Set(['schemas', 'active_schema', 'tables']);

export function isLibpqKeyword(keyword: string): boolean {
  return LIBPQ_KEYWORDS.has(keyword);
}

export function unknownAmong(keywords: readonly string[]): string[] {
  return keywords.filter((keyword) => !LIBPQ_KEYWORDS.has(keyword) && !OGR_KEYWORDS.has(keyword));
}
