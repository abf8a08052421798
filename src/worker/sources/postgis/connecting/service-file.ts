// Reads a named set of keywords from pg_service.conf. Errors never quote a line, since it may hold a password.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { sourceFault } from '../../../../shared/errors.js';
import type { Keywords } from '../../../../shared/postgres/keywords.js';
import { inHome, readIfPresent } from './files.js';
import { isLibpqKeyword } from './known-keywords.js';

const SYSTEM_FOLDER = '/etc/postgresql-common';

/** The keywords under `[name]`, or undefined if the text has no such section. Of two values, the first counts. */
export function parseService(text: string, name: string, path: string): Keywords | undefined {
  const lines = text.split('\n').map((line) => line.trim());
  const heading = lines.findIndex((line) => line.startsWith(`[${name}]`));
  if (heading < 0) return undefined;

  const keywords: Record<string, string> = {};
  for (let at = heading + 1; at < lines.length && !lines[at].startsWith('['); at++) {
    if (lines[at] === '' || lines[at].startsWith('#')) continue;
    const place = `line ${at + 1} of the service file ${path}`;
    const [, keyword = '', value = ''] = /^(\w+)=([^\0]*)$/.exec(lines[at]) ?? [];
    if (!isLibpqKeyword(keyword)) throw sourceFault(`${place} is not keyword=value with one of libpq's keywords`);
    if (keyword === 'service') throw sourceFault(`${place} names another service`);
    keywords[keyword] ??= value;
  }
  return keywords;
}

function serviceFiles(): string[] {
  const { PGSERVICEFILE: named, PGSYSCONFDIR: systemFolder } = process.env;
  if (named && !existsSync(named)) throw sourceFault(`the service file ${named} (PGSERVICEFILE) does not exist`);
  const personal = named || inHome('.pg_service.conf');
  const system = join(systemFolder || SYSTEM_FOLDER, 'pg_service.conf');
  return personal !== undefined && existsSync(personal) ? [personal, system] : [system];
}

export function readService(name: string): Keywords {
  const paths = serviceFiles();
  for (const path of paths) {
    const text = readIfPresent(path, 'the service file')?.toString() ?? '';
    const keywords = parseService(text, name, path);
    if (keywords) return keywords;
  }
  throw sourceFault(`the service "${name}" is not defined in ${paths.join(' or ')}`);
}
