// Looks a password up in ~/.pgpass, whose lines are host:port:database:user:password.
import { readFileSync, statSync } from 'node:fs';
import type { Keywords } from '../../../../shared/postgres/keywords.js';
import { inHome } from './files.js';

export type PassfileKey = readonly [host: string, port: string, database: string, user: string];

export interface Password {
  readonly text?: string;
  /** For an error message: where the password came from, or why there is none. */
  readonly remark?: string;
}

const GROUP_AND_WORLD = 0o077;

/** The rest of the line if its first field matches. Colons in a value may go unescaped, as in `::1`. */
function afterField(line: string, value: string): string | undefined {
  if (line.startsWith('*:')) return line.slice(2);
  let at = 0;
  for (const unit of value.split('')) {
    if (line[at] === '\\') at++;
    if (line[at] !== unit) return undefined;
    at++;
  }
  return line[at] === ':' ? line.slice(at + 1) : undefined;
}

function passwordOnLine(line: string, key: PassfileKey): string | undefined {
  let rest = line;
  for (const value of key) {
    const next = afterField(rest, value);
    if (next === undefined) return undefined;
    rest = next;
  }
  const [escaped = ''] = /^(?:\\.|[^:\\])*\\?/s.exec(rest) ?? [];
  return escaped.replace(/\\(.)/gs, '$1');
}

/** The password of the first line that matches. */
export function parsePassfile(text: string, key: PassfileKey): string | undefined {
  const lines = text.split(/\r?\n/).filter((line) => !line.startsWith('#'));
  return lines.map((line) => passwordOnLine(line, key)).find((password) => password !== undefined);
}

function readPassfile(path: string, key: PassfileKey): Password {
  const file = `the password file ${path}`;
  try {
    const stats = statSync(path);
    if (!stats.isFile()) return { remark: `${file} is ignored, as it is not a plain file` };
    if (stats.mode & GROUP_AND_WORLD) {
      return { remark: `${file} is ignored, as it has group or world access: set its permissions to 0600` };
    }
    const text = parsePassfile(readFileSync(path, 'utf8'), key);
    return text ? { text, remark: `the password is from ${path}` } : { remark: `${file} has none for this login` };
  } catch (error) {
    return { remark: `${file} cannot be read: ${(error as NodeJS.ErrnoException).code}` };
  }
}

export function findPassword(parameters: Keywords, key: PassfileKey): Password {
  if (parameters.password) return { text: parameters.password };
  const path = parameters.passfile || inHome('.pgpass');
  return path === undefined ? {} : readPassfile(path, key);
}
