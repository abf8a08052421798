// Keeps the passwords of a connection string out of messages.
import { unescape } from 'node:querystring';

/** Each captures a password as it is written. Drivers differ on where a bare one ends, so every reading is here. */
const PASSWORDS = [
  /(?:password|pwd)\s*=\s*'((?:\\.|[^'\\])*)'/gi,
  /(?:password|pwd)\s*=\s*"([^"]*)"/gi,
  /(?:password|pwd)\s*=\s*\{((?:\}\}|[^}])*)/gi,
  /(?:password|pwd)\s*=\s*(?![\s'"{])((?:\\.|[^\s\\])+)/gi,
  /(?:password|pwd)\s*=\s*(?![\s'"{])([^,]+)/gi,
  /(?:password|pwd)\s*=\s*(?![\s'"{])([^;]+)/gi,
  /(?:password|pwd)\s*=\s*(?![\s'"{])([^\s,;&<]+)/gi,
  // `DRIVER:user/password@host`, alone or as the source of a VRT.
  /(?:^|>)\w+:[^/@=<>]+\/([^@<]+)/g,
  /\/\/[^:/]*:([^/]+)@/g,
  /\/\/[^:/]*:([^@]+)@/g,
];

/** As a driver may repeat it: as it is written, or without its escapes. */
function spellingsOf(password: string): string[] {
  return [password, password.replace(/\\(.)/gs, '$1'), unescape(password)];
}

/** The longest come first, so that no part of one is left when a shorter one has been taken out of it. */
function passwordsIn(connection: string): string[] {
  const matches = PASSWORDS.flatMap((pattern) => [...connection.matchAll(pattern)]);
  return matches.flatMap(([, password]) => spellingsOf(password)).sort((a, b) => b.length - a.length);
}

/** A driver's message without the connection string or a password from it. */
export function redacted(message: string, connection: string): string {
  const passwords = passwordsIn(connection);
  if (passwords.length === 0) return message;
  let text = message.replaceAll(connection, 'the connection');
  for (const password of passwords) {
    if (password !== '') text = text.replaceAll(password, '***');
  }
  return text;
}
