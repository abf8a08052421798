import { sourceFault } from '../../shared/errors.js';

/** A connection string with each `${NAME}` replaced by that environment variable, as `spell` writes it there. */
export function withEnvironment(connection: string, spell = (value: string): string => value): string {
  return connection.replace(/\$\{(\w+)\}/g, (_, name: string) => {
    const value = process.env[name];
    if (value === undefined) throw sourceFault(`CONNECTION names the variable ${name}, which is not set`);
    return spell(value);
  });
}

const PASSWORD = /(?:password|pwd)\s*=\s*('[^']*'|[^\s,;]+)|^\w+:[^/@=]+\/([^@]+)|\/\/[^:/]*:([^@]+)@/gi;

/** A driver's message without the connection string or a password from it. */
export function redacted(message: string, connection: string): string {
  const secrets = [...connection.matchAll(PASSWORD)].map((match) =>
    (match[1] ?? match[2] ?? match[3]).replace(/^'|'$/g, ''),
  );
  const hidden = secrets.length > 0 ? message.replaceAll(connection, 'the connection') : message;
  return secrets.filter(Boolean).reduce((text, secret) => text.replaceAll(secret, '***'), hidden);
}
