// Tells who a client is from its API key, its HTTP Basic login or its JWT.
import type { IncomingHttpHeaders } from 'node:http';
import { type JWTPayload, jwtVerify } from 'jose';
import { ServiceError } from '../../shared/errors.js';
import { type AccessFile, readAccessFile, type TokenRules } from './access-file.js';
import { type Client, unauthorized } from './client.js';
import { KnownSecrets } from './known-secrets.js';
import { fingerprint } from './password.js';
import { type Caller, PasswordChecker } from './password-checker.js';

/** Both parts are empty for a header that does not have them both. */
function parseAuthorization(header: string): { scheme: string; credentials: string } {
  const [, scheme = '', credentials = ''] = /^(\w+) +(\S.*)$/.exec(header) ?? [];
  return { scheme, credentials };
}

/** The name ends at the first colon, so a password may hold more of them. */
function parseBasic(credentials: string): { name: string; password: string } {
  const login = Buffer.from(credentials, 'base64').toString();
  const colon = login.indexOf(':');
  if (colon === -1) return { name: '', password: '' };
  return { name: login.slice(0, colon), password: login.slice(colon + 1) };
}

/** A claim is a list, or text in which spaces or commas part the layers. */
function claimedLayers(claim: unknown): string[] {
  if (typeof claim === 'string') return claim.split(/[\s,]+/);
  return Array.isArray(claim) ? claim.map(String) : [];
}

/** Undefined for a token that is not valid. Throws a 503 if the key server fails. */
async function verifiedPayload(token: string, rules: TokenRules): Promise<JWTPayload | undefined> {
  try {
    const { payload } = await jwtVerify(token, rules.getKey, { issuer: rules.issuer, audience: rules.audience });
    return payload;
  } catch (error) {
    if (error instanceof ServiceError) throw error;
    return undefined;
  }
}

/** The logins of an access file, as it was when it was read. */
export class Access {
  private readonly file: AccessFile;
  private readonly clientsByKey: ReadonlyMap<string, Client>;
  private readonly passwords: PasswordChecker;
  /** The file's keys, for the log to leave out. */
  readonly secrets: KnownSecrets;

  /** `earlier` is the one that this replaces. Its users stay logged in while their passwords are the same. */
  constructor(path: string, earlier?: Access) {
    this.file = readAccessFile(path);
    this.passwords = earlier?.passwords ?? new PasswordChecker();
    this.secrets = new KnownSecrets(this.file.keys.map(({ key }) => key));
    this.clientsByKey = new Map(this.file.keys.map(({ key, name, layers }) => [fingerprint(key), { name, layers }]));
  }

  /** The `WWW-Authenticate` header of a refusal. */
  get challenge(): string {
    return this.file.users.length > 0 ? 'Basic realm="ogrserve", charset="UTF-8"' : 'Bearer realm="ogrserve"';
  }

  /** Wrong credentials are refused, never taken for none. Whoever logs in also has the anonymous layers. */
  async identify(headers: IncomingHttpHeaders, keyParameter: string | undefined, caller: Caller = {}): Promise<Client> {
    const { anonymous } = this.file;
    const { authorization } = headers;
    const key = headers['x-api-key']?.toString() ?? keyParameter;
    if (key === undefined && authorization === undefined) {
      if (anonymous.length === 0) throw unauthorized('This server needs a login.');
      return { layers: anonymous };
    }
    const client = key === undefined ? await this.byAuthorization(authorization ?? '', caller) : this.byKey(key);
    if (!client) throw unauthorized('The key, the password or the token is not valid.');
    return { name: client.name, layers: [...client.layers, ...anonymous] };
  }

  private async byAuthorization(header: string, caller: Caller): Promise<Client | undefined> {
    const { scheme, credentials } = parseAuthorization(header);
    if (scheme.toLowerCase() === 'basic') return this.byPassword(credentials, caller);
    return this.byKey(credentials) ?? this.byToken(credentials);
  }

  private byKey(key: string): Client | undefined {
    return this.clientsByKey.get(fingerprint(key));
  }

  private async byPassword(credentials: string, caller: Caller): Promise<Client | undefined> {
    const { name, password } = parseBasic(credentials);
    const user = this.file.users.find((entry) => entry.name === name);
    const isRight = await this.passwords.isRight(name, password, user?.password, caller);
    return isRight ? user : undefined;
  }

  private async byToken(token: string): Promise<Client | undefined> {
    const { jwt } = this.file;
    if (!jwt) return undefined;
    const payload = await verifiedPayload(token, jwt);
    if (!payload) return undefined;
    const { layersClaim = 'layers', layers = [] } = jwt;
    return { name: payload.sub ?? 'token', layers: [...layers, ...claimedLayers(payload[layersClaim])] };
  }
}
