// Hashes and compares the passwords of the access file.
import { createHash, randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';

const SALT_BYTES = 16;
const HASH_BYTES = 32;

const deriveKey = promisify<string, string, number, Buffer>(scrypt);

/** Secrets are compared by their digests, so that the time taken tells nothing of their length or their start. */
function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}

export function fingerprint(secret: string): string {
  return digest(secret).toString('hex');
}

/** Gives `scrypt:SALT:HASH`. */
export async function hashPassword(password: string, salt = randomBytes(SALT_BYTES).toString('hex')): Promise<string> {
  const hash = await deriveKey(password, salt, HASH_BYTES);
  return `scrypt:${salt}:${hash.toString('hex')}`;
}

/** `stored` is a hash or a plain password; undefined for a user who does not exist. */
export async function isPassword(given: string, stored: string | undefined): Promise<boolean> {
  const salt = /^scrypt:(\w+):/.exec(stored ?? '')?.[1];
  // The hash is made in every case, so that an unknown name costs the same time as a wrong password.
  const hashed = await hashPassword(given, salt);
  if (stored === undefined) return false;
  return timingSafeEqual(digest(salt ? hashed : given), digest(stored));
}
