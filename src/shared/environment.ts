// Passwords come into a connection string from the environment.
import { sourceFault } from './errors.js';

/** A connection string with each `${NAME}` replaced by that environment variable, as `spell` writes it there. */
export function withEnvironment(connection: string, spell = (value: string): string => value): string {
  return connection.replace(/\$\{(\w+)\}/g, (_, name: string) => {
    const value = process.env[name];
    if (value === undefined) throw sourceFault(`CONNECTION names the variable ${name}, which is not set`);
    return spell(value);
  });
}
