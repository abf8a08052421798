// Gives the keys at `jwksUrl`, and tells a failure of that server from a fault in a token.
import { createRemoteJWKSet, customFetch, errors, type FetchImplementation, type JWTVerifyGetKey } from 'jose';
import { explain, unavailable } from '../../shared/errors.js';

/** After a fetch, whatever came of it, the next one waits this long. jose spaces only those that succeed. */
const PAUSE_MS = 1000;
const MAX_KEY_SET_BYTES = 1024 * 1024;
/** jose verifies with no shorter RSA key. */
const MIN_RSA_BITS = 2048;

/** The token names no single key of the set, or an algorithm that no public key has. */
const FAULTS_OF_A_TOKEN = [errors.JWKSNoMatchingKey, errors.JWKSMultipleMatchingKeys, errors.JOSENotSupported];

async function boundedText({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > MAX_KEY_SET_BYTES) throw new Error(`its answer is larger than ${MAX_KEY_SET_BYTES} bytes`);
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

function holdsKeys(text: string): boolean {
  try {
    const { keys } = JSON.parse(text) as { keys: { kty?: unknown }[] };
    return keys.some(({ kty }) => typeof kty === 'string');
  } catch {
    return false;
  }
}

async function fetchKeySet(...[url, options]: Parameters<FetchImplementation>): Promise<string> {
  const response = await fetch(url, options);
  if (response.status !== 200) {
    await response.body?.cancel();
    throw new Error(`it answered with the status ${response.status}`);
  }
  const text = await boundedText(response);
  if (!holdsKeys(text)) throw new Error('its answer is not a JSON Web Key Set with a key in it');
  return text;
}

/** Within the pause, each call gets the outcome of the last fetch again. */
function spacedFetch(): FetchImplementation {
  let latest: Promise<string> | undefined;
  return async (url, options) => {
    latest ??= fetchKeySet(url, options).finally(() => {
      setTimeout(() => {
        latest = undefined;
      }, PAUSE_MS).unref();
    });
    return new Response(await latest);
  };
}

/** `fetch` says only "fetch failed", and keeps the reason in its cause. */
function reasonOf(error: unknown): string {
  const cause = error instanceof Error ? (error.cause as NodeJS.ErrnoException | undefined) : undefined;
  return cause ? `${explain(error)}: ${cause.message || cause.code}` : explain(error);
}

/** The function throws a 503 if the keys cannot be had, and an error of jose's if the token fits none of them. */
export function keyServer(url: URL): JWTVerifyGetKey {
  const getKey = createRemoteJWKSet(url, { [customFetch]: spacedFetch() });
  // The rest of the address may hold a password or a key.
  const shownUrl = url.origin + url.pathname;
  return async (header, token) => {
    try {
      const key = await getKey(header, token);
      const { modulusLength = MIN_RSA_BITS } = key.algorithm as { modulusLength?: number };
      if (modulusLength < MIN_RSA_BITS) throw new Error(`its RSA key has fewer than ${MIN_RSA_BITS} bits`);
      return key;
    } catch (error) {
      if (FAULTS_OF_A_TOKEN.some((fault) => error instanceof fault)) throw error;
      const reason = reasonOf(error).replaceAll(url.href, shownUrl);
      throw unavailable('Tokens cannot be checked just now.', `the key server ${shownUrl} gave no key: ${reason}`);
    }
  };
}
