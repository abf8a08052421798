// Tells a failure of the server's disk from a fault in the file that is being written or read.
import { explain, type ServiceError, unavailable } from './errors.js';

const CODES = ['ENOSPC', 'EFBIG', 'EDQUOT', 'EIO', 'EROFS', 'EMFILE', 'ENFILE', 'ENOMEM', 'EACCES', 'ESTALE'];

/** GDAL, and our own readers, pass on only the message. These are the words of Node, SQLite and the C library. */
const MESSAGES = [
  new RegExp(String.raw`(?:^|[ (])(?:${CODES.join('|')}): `),
  /(?:^|: )(?:database or disk is full|disk I\/O error)/,
  /(?:^|: )(?:No space left on device|File too large|Dis[kc] quota exceeded|Input\/output error|Too many open files)/,
];

function isStorageMessage(message: string): boolean {
  // What stands in quotes may be the client's own text.
  const ownWords = message.replace(/"[^"]*"/g, '');
  return MESSAGES.some((pattern) => pattern.test(ownWords));
}

export function isStorageFailure(error: unknown): boolean {
  const code = (error as NodeJS.ErrnoException | undefined)?.code ?? '';
  return CODES.includes(code) || /^SQLITE_(?:FULL|IOERR)/.test(code) || isStorageMessage(explain(error));
}

/** The client is told that it is not at fault, and the log gets the cause. */
export function cannotStore(cause: unknown): ServiceError {
  return unavailable('The server cannot store the upload now.', explain(cause));
}
