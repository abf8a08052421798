// Keeps keys, passwords and tokens out of the log: in a request's URL, and wherever a message quotes them.
import type { FastifyBaseLogger } from 'fastify';
import { secretsInMessage, secretsInUrl, unescaped } from './find-secrets.js';
import type { KnownSecrets, Span } from './known-secrets.js';

const STARS = '***';
/** A message may quote any part of a secret. This many characters of one in a row count as a quote. */
const QUOTE_LENGTH = 4;
/** Past this length of a URL's secrets, a message is left out, which is cheaper than searching it. */
const MAX_SECRETS_LENGTH = 8192;
const MAX_MESSAGE_LENGTH = 16_384;
const LEVELS = ['fatal', 'error', 'warn', 'info', 'debug', 'trace'] as const;

function starred(text: string, spans: readonly Span[]): string {
  let result = '';
  let offset = 0;
  for (const { start, end } of spans.toSorted((a, b) => a.start - b.start)) {
    const joinsLast = result !== '' && start <= offset;
    if (!joinsLast) result += text.slice(offset, start) + STARS;
    offset = Math.max(offset, end);
  }
  return result + text.slice(offset);
}

/** A piece of a secret in the form in which it is compared, since a parser may have changed its case or its `+`. */
function pieceAt(text: string, start: number): string {
  const piece = text.slice(start, start + QUOTE_LENGTH);
  return piece.toLowerCase().replaceAll('+', ' ');
}

/** As the URL has it, as a parameter's value, and with no escape left. */
function spellingsOf(secret: string): string[] {
  const asValue = new URLSearchParams(`=${secret}`).get('') ?? '';
  return [secret, asValue, Buffer.from(unescaped(secret).text, 'latin1').toString()];
}

function quotesIn(message: string, secrets: readonly string[]): Span[] {
  const pieces = new Set<string>();
  for (const spelling of secrets.flatMap(spellingsOf)) {
    for (let start = 0; start + QUOTE_LENGTH <= spelling.length; start++) pieces.add(pieceAt(spelling, start));
  }
  const spans: Span[] = [];
  for (let start = 0; start + QUOTE_LENGTH <= message.length; start++) {
    if (pieces.has(pieceAt(message, start))) spans.push({ start, end: start + QUOTE_LENGTH });
  }
  return spans;
}

/** The secrets of one request. */
export class RequestSecrets {
  private readonly spans: readonly Span[];

  constructor(
    private readonly url = '',
    private readonly known?: KnownSecrets,
  ) {
    this.spans = secretsInUrl(url, known);
  }

  get areInUrl(): boolean {
    return this.spans.length > 0;
  }

  /** The whole URL, so that cutting it afterwards cannot make a secret unrecognisable. */
  get safeUrl(): string {
    return this.areInUrl ? starred(this.url, this.spans) : this.url;
  }

  /** A message without the secrets that it names, and without any piece of those in the URL. */
  without(message: string): string {
    const secrets = this.spans.map(({ start, end }) => this.url.slice(start, end));
    if (secrets.join('').length > MAX_SECRETS_LENGTH) return STARS;
    const text = message.slice(0, MAX_MESSAGE_LENGTH);
    return starred(text, [...secretsInMessage(text, this.known), ...quotesIn(text, secrets)]);
  }
}

function safeError(error: Error & { code?: string }, secrets: RequestSecrets): Error {
  const stack = secrets.without(error.stack ?? '');
  return Object.assign(new Error(secrets.without(error.message)), { name: error.name, code: error.code, stack });
}

/** An argument of a logging call: a message, an error, or fields, of which Fastify's are `req` and `err`. */
function safeArgument(argument: unknown, secrets: RequestSecrets): unknown {
  if (typeof argument === 'string') return secrets.without(argument);
  if (argument instanceof Error) return safeError(argument, secrets);
  if (typeof argument !== 'object' || argument === null) return argument;
  const fields: { req?: object; err?: unknown } = { ...argument };
  if (fields.req) fields.req = Object.create(fields.req, { url: { value: secrets.safeUrl } });
  if (fields.err) fields.err = safeArgument(fields.err, secrets);
  return fields;
}

const originals = new WeakMap<FastifyBaseLogger, FastifyBaseLogger>();

/** A logger that takes the secrets out of all that others write to it. With no `secrets`, those that are named. */
export function guardedLog(log: FastifyBaseLogger, secrets = new RequestSecrets()): FastifyBaseLogger {
  const guarded: FastifyBaseLogger = Object.create(log);
  for (const level of LEVELS) {
    guarded[level] = (...args: unknown[]) => {
      const safeArgs = args.map((argument) => safeArgument(argument, secrets));
      Reflect.apply(log[level], log, safeArgs);
    };
  }
  guarded.child = (...args) => guardedLog(log.child(...args), secrets);
  originals.set(guarded, log);
  return guarded;
}

/** For a line that is safe already. */
export function unguardedLog(log: FastifyBaseLogger): FastifyBaseLogger {
  return originals.get(log) ?? log;
}
