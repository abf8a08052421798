// A query as one compressed text. The server passes a large one on in this form, since to read or write it as JSON
// would hold its event loop.
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Query } from '../query/query.js';

export function packQuery(query: Query): string {
  return deflateRawSync(JSON.stringify(query), { level: 1 }).toString('base64');
}

export function unpackQuery(packed: string): Query {
  const json = inflateRawSync(Buffer.from(packed, 'base64'));
  return JSON.parse(json.toString());
}
