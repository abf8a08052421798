import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import iconv from 'iconv-lite';
import { type ParsedMap, parseMap } from './parse.js';
import { MapfileError, type Place, type Token } from './syntax.js';
import { tokenize } from './tokenize.js';

export interface Mapfile extends ParsedMap {
  /** What relative paths start from. */
  readonly folder: string;
  /** The mapfile and all that it includes. */
  readonly files: readonly string[];
}

function decode(bytes: Buffer): string {
  const isUtf16 = bytes.length >= 2 && [0xfffe, 0xfeff].includes(bytes.readUInt16BE());
  // Windows-1252 is Latin-1 with the characters that Windows editors add to it.
  return iconv.decode(bytes, isUtf16 ? 'utf-16' : isUtf8(bytes) ? 'utf-8' : 'windows-1252');
}

/** A text file that a mapfile names at `place`. */
export function readText(path: string, place: Place): string {
  try {
    return decode(readFileSync(path));
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new MapfileError(place, code === 'ENOENT' ? `there is no file ${path}` : `cannot read ${path}: ${message}`);
  }
}

/** Parses mapfile text. Every INCLUDE is relative to the outermost file, as in MapServer. */
export function parseMapfile(text: string, path: string): Mapfile {
  const folder = dirname(resolve(path));
  const files = new Set([resolve(path)]);

  function expand(tokens: readonly Token[], including: readonly string[]): Token[] {
    const isInclude = (at: number): boolean =>
      tokens[at]?.kind === 'word' && /^include$/i.test(tokens[at].text) && tokens[at + 1]?.kind === 'string';
    return tokens.flatMap((token, at) => {
      if (isInclude(at)) return [];
      if (!isInclude(at - 1)) return [token];
      const file = resolve(folder, token.text);
      if (including.includes(file)) throw new MapfileError(token, `${token.text} includes itself`);
      files.add(file);
      return expand(tokenize(readText(file, token), file), [...including, file]);
    });
  }

  const parsed = parseMap(expand(tokenize(text, path), [resolve(path)]), path);
  return { ...parsed, folder, files: [...files] };
}

export function readMapfile(path: string): Mapfile {
  return parseMapfile(readText(path, { file: path, line: 1, column: 1 }), path);
}
