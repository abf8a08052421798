// Reads the access file, with the variables and the key that it names.
import { createPublicKey } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { JWTVerifyGetKey } from 'jose';
import { explain } from '../../shared/errors.js';
import { checkAccessFile, type JwtSettings, type KeyEntry, type UserEntry } from './access-schema.js';
import { keyServer } from './key-server.js';

export interface TokenRules extends Pick<JwtSettings, 'issuer' | 'audience' | 'layersClaim' | 'layers'> {
  /** Gives the key that a token must be signed with. */
  readonly getKey: JWTVerifyGetKey;
}

export interface AccessFile {
  readonly anonymous: readonly string[];
  readonly keys: readonly KeyEntry[];
  readonly users: readonly UserEntry[];
  /** Absent if the server takes no tokens. */
  readonly jwt?: TokenRules;
}

/** A reviver for `JSON.parse` that fills in each `${NAME}` from the environment. */
function withVariables(_key: string, value: unknown): unknown {
  if (typeof value !== 'string') return value;
  return value.replace(/\$\{(\w+)\}/g, (_, name: string) => {
    const variable = process.env[name];
    if (!variable) throw new Error(`the variable ${name} is not set`);
    return variable;
  });
}

function readJson(path: string): unknown {
  const text = readFileSync(path, 'utf8').replace(/^\ufeff/, '');
  try {
    return JSON.parse(text, withVariables);
  } catch (error) {
    // A syntax error's own message quotes the file, and so perhaps a secret.
    throw error instanceof SyntaxError ? new Error('it is not valid JSON') : error;
  }
}

function secretBytes(secret: string): Buffer {
  try {
    return Buffer.from(secret);
  } catch {
    // Node's own message quotes the value.
    throw new Error('jwt.secret must be text');
  }
}

/** The schema has made sure that exactly one of the three is set. */
function keyGetter({ secret, publicKeyFile, jwksUrl }: JwtSettings, folder: string): JWTVerifyGetKey {
  if (secret) {
    const key = secretBytes(secret);
    return () => key;
  }
  if (publicKeyFile) {
    const key = createPublicKey(readFileSync(resolve(folder, publicKeyFile)));
    return () => key;
  }
  return keyServer(new URL(String(jwksUrl)));
}

function tokenRules(settings: JwtSettings, folder: string): TokenRules {
  const { issuer, audience, layersClaim, layers } = settings;
  return { issuer, audience, layersClaim, layers, getKey: keyGetter(settings, folder) };
}

/** A file of one number, boolean or empty text has no entries. Like `{}`, it admits nobody. */
function isBareValue(content: unknown): boolean {
  return typeof content === 'number' || typeof content === 'boolean' || content === '';
}

/** Throws an Error that names the file, and says what is wrong in it. */
export function readAccessFile(path: string): AccessFile {
  try {
    const parsed = readJson(path);
    const content = isBareValue(parsed) ? {} : parsed;
    checkAccessFile(content);
    return {
      anonymous: content.anonymous ?? [],
      keys: content.keys ?? [],
      users: content.users || [],
      jwt: content.jwt ? tokenRules(content.jwt, dirname(path)) : undefined,
    };
  } catch (error) {
    throw new Error(`${path}: ${explain(error)}`);
  }
}
