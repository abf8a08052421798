// Readies a SELECT in a layer's DATA for GDAL.
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { sourceFault } from '../../../shared/errors.js';
import { isSql } from '../../../shared/query/source.js';
import { type gdal, takeFailure } from '../../gdal.js';

/** OGR SQL joins another file as `JOIN 'towns.csv'.towns`. */
const JOINED_FILE = /(\b(?:join|from)\s+)(['"])([^'"]+)\2(?=\.)/gi;

/** DATA, if it is a query and not the name of a layer. */
export function sqlOf(data: string | undefined): string | undefined {
  return isSql(data) ? data : undefined;
}

/** A joined file is looked for beside the source, inside it if it is a folder, and one folder further up. */
function findJoinedFile(name: string, sourcePath: string): string | undefined {
  const folders = [dirname(sourcePath), sourcePath, resolve(sourcePath, '../..')];
  return folders.map((folder) => resolve(folder, name)).find((path) => existsSync(path));
}

/** The SQL with the files that it joins made absolute, and those files. */
export function withJoinedFiles(sql: string, sourcePath: string): { sql: string; files: string[] } {
  const files: string[] = [];
  const located = sql.replace(JOINED_FILE, (written, keyword: string, quote: string, name: string) => {
    const file = findJoinedFile(name, sourcePath);
    if (!file) return written;
    files.push(file);
    return keyword + quote + file.replaceAll(quote, quote + quote) + quote;
  });
  return { sql: located, files };
}

/** The dialect in which a SELECT runs. The source's own (undefined) is tried first, as MapServer does, then SQLite. */
export function dialectOf(dataset: gdal.Dataset, sql: string): string | undefined {
  const reasons = new Set<string>();
  for (const dialect of [undefined, 'SQLITE']) {
    try {
      dataset.executeSQL(sql, undefined, dialect);
      return dialect;
    } catch (error) {
      reasons.add(takeFailure() ?? (error as Error).message);
    }
  }
  throw sourceFault(`the SELECT of DATA fails: ${[...reasons].join('; in the SQLite dialect: ')}`);
}
