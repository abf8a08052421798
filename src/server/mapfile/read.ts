// Reads a mapfile from disk, in whatever encoding it has, with the files that it includes.
import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import iconv from 'iconv-lite';
import { type ParsedMap, parseMap } from './parse.js';
import { MapfileError, type Place, type Token } from './syntax.js';
import { tokenize } from './tokenize.js';

/** A mapfile as it was read, from which another process can parse the very same. */
export interface MapfileText {
  readonly path: string;
  readonly text: string;
  /** The text of each file that it includes, by path. */
  readonly included: ReadonlyMap<string, string>;
}

export interface Mapfile extends ParsedMap {
  readonly original: MapfileText;
  /** What relative paths start from. */
  readonly folder: string;
  /** The mapfile and all that it includes. */
  readonly files: readonly string[];
}

/** The byte order mark, in both orders. */
const UTF16_MARKS = [0xfffe, 0xfeff];

function encodingOf(bytes: Buffer): 'utf-16' | 'utf-8' | 'windows-1252' {
  if (bytes.length >= 2 && UTF16_MARKS.includes(bytes.readUInt16BE())) return 'utf-16';
  // Windows-1252 is Latin-1 with the characters that Windows editors add to it.
  return isUtf8(bytes) ? 'utf-8' : 'windows-1252';
}

/** A text file that a mapfile names at `place`. */
export function readText(path: string, place: Place): string {
  try {
    const bytes = readFileSync(path);
    return iconv.decode(bytes, encodingOf(bytes));
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new MapfileError(place, code === 'ENOENT' ? `there is no file ${path}` : `cannot read ${path}: ${message}`);
  }
}

/** Whether the token at this index is the word INCLUDE, with a path in quotes after it. */
function isInclude(tokens: readonly Token[], index: number): boolean {
  const token = tokens[index];
  return token?.kind === 'word' && /^include$/i.test(token.text) && tokens[index + 1]?.kind === 'string';
}

/**
 * Parses mapfile text. Every INCLUDE is relative to the outermost file, as in MapServer, and is read from disk
 * unless `known` has it.
 */
export function parseMapfile(text: string, path: string, known?: MapfileText['included']): Mapfile {
  const outermost = resolve(path);
  const folder = dirname(outermost);
  const included = new Map(known);

  /** The tokens with each INCLUDE replaced by those of its file. `including` lists the files that led here. */
  function expand(tokens: readonly Token[], including: readonly string[]): Token[] {
    return tokens.flatMap((token, i) => {
      if (isInclude(tokens, i)) return [];
      const namesFile = isInclude(tokens, i - 1);
      if (!namesFile) return [token];
      const file = resolve(folder, token.text);
      if (including.includes(file)) throw new MapfileError(token, `${token.text} includes itself`);
      const includedText = included.get(file) ?? readText(file, token);
      included.set(file, includedText);
      return expand(tokenize(includedText, file), [...including, file]);
    });
  }

  const tokens = expand(tokenize(text, path), [outermost]);
  const files = [outermost, ...included.keys()];
  return { ...parseMap(tokens, path), folder, files, original: { path, text, included } };
}

export function readMapfile(path: string): Mapfile {
  return parseMapfile(readText(path, { file: path, line: 1, column: 1 }), path);
}
