// Tells who a client is from its API key, its HTTP Basic login or its JWT.
import type { IncomingHttpHeaders } from 'node:http';
import { type JWTPayload, jwtVerify } from 'jose';
import { type AccessFile, readAccessFile, type TokenRules } from './access-file.js';
import { type Client, unauthorized } from './client.js';
import { digest, isPassword } from './password.js';

function fingerprint(secret: string): string {
  return digest(secret).toString('hex');
}

/** Both parts are empty for a header that does not have them both. */
function parseAuthorization(header: string): { scheme: string; credentials: string } {
  const [, scheme = '', credentials = ''] = /^(\w+) +(\S.*)$/.exec(header) ?? [];
  return { scheme, credentials };
}

/** The name ends at the first colon, so a password may hold more of them. */
function parseBasic(credentials: string): { name?: string; password: string } {
  const login = Buffer.from(credentials, 'base64').toString();
  const colon = login.indexOf(':');
  if (colon === -1) return { password: '' };
  return { name: login.slice(0, colon), password: login.slice(colon + 1) };
}

/** A claim is a list, or text in which spaces or commas part the layers. */
function claimedLayers(claim: unknown): string[] {
  if (typeof claim === 'string') return claim.split(/[\s,]+/);
  return Array.isArray(claim) ? claim.map(String) : [];
}

/** Undefined for a token that is not valid, or whose key cannot be had. */
async function verifiedPayload(token: string, rules: TokenRules): Promise<JWTPayload | undefined> {
  try {
    const { payload } = await jwtVerify(token, rules.getKey, { issuer: rules.issuer, audience: rules.audience });
    return payload;
  } catch {
    return undefined;
  }
}

/** The logins of an access file, as it was when it was read. */
export class Access {
  private readonly file: AccessFile;
  private readonly clientsByKey: ReadonlyMap<string, Client>;
  /** scrypt is slow on purpose, so a login that has passed is known by its fingerprint. */
  private readonly passedLogins = new Set<string>();

  constructor(path: string) {
    this.file = readAccessFile(path);
    this.clientsByKey = new Map(this.file.keys.map(({ key, name, layers }) => [fingerprint(key), { name, layers }]));
  }

  /** The `WWW-Authenticate` header of a refusal. */
  get challenge(): string {
    return this.file.users.length > 0 ? 'Basic realm="ogrserve", charset="UTF-8"' : 'Bearer realm="ogrserve"';
  }

  /** Wrong credentials are refused, never taken for none. Whoever logs in also has the anonymous layers. */
  async identify(headers: IncomingHttpHeaders, keyParameter: string | undefined): Promise<Client> {
    const { anonymous } = this.file;
    const { authorization } = headers;
    const key = headers['x-api-key']?.toString() ?? keyParameter;
    if (key === undefined && authorization === undefined) {
      if (anonymous.length === 0) throw unauthorized('This server needs a login.');
      return { layers: anonymous };
    }
    const client = key === undefined ? await this.byAuthorization(authorization ?? '') : this.byKey(key);
    if (!client) throw unauthorized('The key, the password or the token is not valid.');
    return { name: client.name, layers: [...client.layers, ...anonymous] };
  }

  private async byAuthorization(header: string): Promise<Client | undefined> {
    const { scheme, credentials } = parseAuthorization(header);
    if (scheme.toLowerCase() === 'basic') return this.byPassword(credentials);
    return this.byKey(credentials) ?? this.byToken(credentials);
  }

  private byKey(key: string): Client | undefined {
    return this.clientsByKey.get(fingerprint(key));
  }

  private async byPassword(credentials: string): Promise<Client | undefined> {
    const { name, password } = parseBasic(credentials);
    const user = this.file.users.find((entry) => entry.name === name);
    const login = fingerprint(`${name}:${password}`);
    if (this.passedLogins.has(login)) return user;
    if (!(await isPassword(password, user?.password))) return undefined;
    this.passedLogins.add(login);
    return user;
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
