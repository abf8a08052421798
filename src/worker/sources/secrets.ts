// Passwords come into a connection string from the environment, and are kept out of messages.
import { sourceFault } from '../../shared/errors.js';

/** A connection string with each `${NAME}` replaced by that environment variable, as `spell` writes it there. */
export function withEnvironment(connection: string, spell = (value: string): string => value): string {
  return connection.replace(/\$\{(\w+)\}/g, (_, name: string) => {
    const value = process.env[name];
    if (value === undefined) throw sourceFault(`CONNECTION names the variable ${name}, which is not set`);
    return spell(value);
  });
}

/** A password after a keyword, in `DRIVER:user/password@host`, or in a URL. */
const PASSWORD = /(?:password|pwd)\s*=\s*('[^']*'|[^\s,;]+)|^\w+:[^/@=]+\/([^@]+)|\/\/[^:/]*:([^@]+)@/gi;

function passwordsIn(connection: string): string[] {
  return Array.from(connection.matchAll(PASSWORD), ([, afterKeyword, afterUser, inUrl]) => {
    const password = afterKeyword ?? afterUser ?? inUrl;
    return password.replace(/^'|'$/g, '');
  });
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
