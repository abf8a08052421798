import { createHash, createPublicKey, randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { IncomingHttpHeaders } from 'node:http';
import { dirname, resolve } from 'node:path';
import { promisify } from 'node:util';
import { createRemoteJWKSet, type JWTPayload, jwtVerify, type JWTVerifyGetKey } from 'jose';
import { ServiceError } from '../../shared/errors.js';

/** Who sent a request. A layer is `*`, `layer`, `map/layer` or `map/*`. */
export interface Client {
  /** Absent for someone who did not log in. */
  readonly name?: string;
  readonly layers: readonly string[];
}

interface AccessFile {
  readonly anonymous?: readonly string[];
  readonly keys?: readonly (Client & { readonly key: string })[];
  readonly users?: readonly (Client & { readonly name: string; readonly password: string })[];
  readonly jwt?: {
    readonly secret?: string;
    readonly publicKeyFile?: string;
    readonly jwksUrl?: string;
    readonly issuer?: string;
    readonly audience?: string;
    readonly layersClaim?: string;
    readonly layers?: readonly string[];
  };
}

export const EVERYONE: Client = { layers: ['*'] };

const derive = promisify<string, string, number, Buffer>(scrypt);
const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

export function mayRead({ layers }: Client, map: string, layer: string): boolean {
  return layers.some(
    (entry) => entry === '*' || entry === layer || entry === `${map}/${layer}` || entry === `${map}/*`,
  );
}

export function unauthorized(message: string): ServiceError {
  return new ServiceError({ status: 401, code: 'Unauthorized', message });
}

export async function hashPassword(password: string, salt = randomBytes(16).toString('hex')): Promise<string> {
  return `scrypt:${salt}:${(await derive(password, salt, 32)).toString('hex')}`;
}

/** A slip in this file must not leave the server open, so anything unexpected stops it. */
function check(file: AccessFile): void {
  const expectKeys = (object: object, where: string, ...known: string[]): void => {
    const unknown = Object.keys(object).find((key) => !known.includes(key));
    if (unknown) throw new Error(`${where} has the unknown key "${unknown}"; expected ${known.join(', ')}`);
  };
  const expectLayers = (layers: unknown, where: string): void => {
    if (!Array.isArray(layers) || layers.some((entry) => typeof entry !== 'string'))
      throw new Error(`${where} needs a list of layers`);
  };
  expectKeys(file, 'the file', 'anonymous', 'keys', 'users', 'jwt');
  expectLayers(file.anonymous ?? [], 'anonymous');
  for (const [entries, secret] of [
    [file.keys, 'key'],
    [file.users, 'password'],
  ] as const) {
    for (const entry of (entries ?? []) as unknown as Record<string, unknown>[]) {
      expectKeys(entry, `an entry with a ${secret}`, 'name', secret, 'layers');
      expectLayers(entry.layers, `each ${secret}`);
      if (![entry.name, entry[secret]].every((value) => typeof value === 'string' && value !== ''))
        throw new Error(`each entry needs a name and a ${secret}`);
    }
  }
  if (!file.jwt) return;
  const { secret, publicKeyFile, jwksUrl, layers = [] } = file.jwt;
  expectKeys(file.jwt, 'jwt', 'secret', 'publicKeyFile', 'jwksUrl', 'issuer', 'audience', 'layersClaim', 'layers');
  expectLayers(layers, 'jwt.layers');
  if ([secret, publicKeyFile, jwksUrl].filter(Boolean).length !== 1)
    throw new Error('jwt needs one of secret, publicKeyFile and jwksUrl');
}

function withVariables(_key: string, value: unknown): unknown {
  if (typeof value !== 'string') return value;
  return value.replace(/\$\{(\w+)\}/g, (_, name: string) => {
    if (!process.env[name]) throw new Error(`the variable ${name} is not set`);
    return process.env[name];
  });
}

/** Login by API key, HTTP Basic or a JWT. */
export class Access {
  private readonly file: AccessFile;
  private readonly keys: ReadonlyMap<string, Client>;
  private readonly tokenKey?: JWTVerifyGetKey;
  /** scrypt is slow on purpose, so a login that has passed is known by its digest. */
  private readonly verified = new Set<string>();

  constructor(path: string) {
    try {
      this.file = JSON.parse(readFileSync(path, 'utf8').replace(/^\ufeff/, ''), withVariables) as AccessFile;
      check(this.file);
      const { secret, publicKeyFile, jwksUrl } = this.file.jwt ?? {};
      const fixed = secret
        ? Buffer.from(secret)
        : publicKeyFile && createPublicKey(readFileSync(resolve(dirname(path), publicKeyFile)));
      this.tokenKey = jwksUrl ? createRemoteJWKSet(new URL(jwksUrl)) : fixed ? () => fixed : undefined;
    } catch (error) {
      // A syntax error's own message quotes the file, and so perhaps a secret.
      throw new Error(`${path}: ${error instanceof SyntaxError ? 'it is not valid JSON' : (error as Error).message}`);
    }
    this.keys = new Map(this.file.keys?.map(({ key, ...client }) => [digest(key).toString('hex'), client]));
  }

  get challenge(): string {
    return this.file.users?.length ? 'Basic realm="ogrserve", charset="UTF-8"' : 'Bearer realm="ogrserve"';
  }

  /** Wrong credentials are refused, never taken for none. Whoever logs in also has the anonymous layers. */
  async identify(headers: IncomingHttpHeaders, keyParameter: string | undefined): Promise<Client> {
    const { anonymous = [] } = this.file;
    const [, scheme = '', credentials = ''] = /^(\w+) +(\S.*)$/.exec(headers.authorization ?? '') ?? [];
    const key = (headers['x-api-key'] as string | undefined) ?? keyParameter;
    if (key === undefined && headers.authorization === undefined) {
      if (anonymous.length === 0) throw unauthorized('This server needs a login.');
      return { layers: anonymous };
    }
    const byKey = this.keys.get(digest(key ?? credentials).toString('hex'));
    const client =
      key !== undefined
        ? byKey
        : /^basic$/i.test(scheme)
          ? await this.user(credentials)
          : (byKey ?? (await this.bearer(credentials)));
    if (!client) throw unauthorized('The key, the password or the token is not valid.');
    return { name: client.name, layers: [...client.layers, ...anonymous] };
  }

  private async user(credentials: string): Promise<Client | undefined> {
    const [, name, password = ''] = /^([^:]*):(.*)$/s.exec(Buffer.from(credentials, 'base64').toString()) ?? [];
    const user = this.file.users?.find((entry) => entry.name === name);
    const login = digest(`${name}:${password}`).toString('hex');
    if (this.verified.has(login)) return user;
    const salt = /^scrypt:(\w+):/.exec(user?.password ?? '')?.[1];
    // An unknown name costs the same time as a wrong password.
    const hashed = await hashPassword(password, salt);
    if (!user || !timingSafeEqual(digest(salt ? hashed : password), digest(user.password))) return undefined;
    this.verified.add(login);
    return user;
  }

  private async bearer(token: string): Promise<Client | undefined> {
    if (!this.tokenKey) return undefined;
    const { issuer, audience, layersClaim = 'layers', layers = [] } = this.file.jwt!;
    const payload: JWTPayload | undefined = await jwtVerify(token, this.tokenKey, { issuer, audience }).then(
      (result) => result.payload,
      () => undefined,
    );
    if (!payload) return undefined;
    const claim = payload[layersClaim];
    const claimed = typeof claim === 'string' ? claim.split(/[\s,]+/) : Array.isArray(claim) ? claim.map(String) : [];
    return { name: payload.sub ?? 'token', layers: [...layers, ...claimed] };
  }
}
