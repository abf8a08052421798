// Writes a FlatGeobuf again, with a header that leads to a rebuilt CRS in place of its own.
import { sourceFault } from '../../../../shared/errors.js';
import { chunksOf, headOf } from '../../../file-bytes.js';
import { writeNewFile } from './file-writer.js';
import type { Findings } from './findings.js';

/** The signature takes 8 bytes, and the header's size 4. */
const SIZE_OFFSET = 8;
const HEADER_OFFSET = 12;
/** GDAL reads no larger header either. */
const MAX_HEADER_SIZE = 10 * 1024 * 1024;

// The numbers of fields, in the schema's tables Header and Crs.
const HEADER_CRS = 10;
const CRS_AUTHORITY = 0;
const CRS_CODE = 1;
const CRS_WKT = 4;

interface Crs {
  readonly authority?: string;
  readonly code: number;
  readonly wkt?: string;
}

/** Where a table of a FlatBuffer has a field; undefined if it lacks it. Throws a RangeError in a damaged buffer. */
function fieldPosition(buffer: Buffer, table: number, field: number): number | undefined {
  const vtable = table - buffer.readInt32LE(table);
  const entry = 4 + 2 * field;
  const offset = entry < buffer.readUInt16LE(vtable) ? buffer.readUInt16LE(vtable + entry) : 0;
  return offset === 0 ? undefined : table + offset;
}

function follow(buffer: Buffer, position: number): number {
  return position + buffer.readUInt32LE(position);
}

function crsPointer(header: Buffer): number | undefined {
  return fieldPosition(header, follow(header, 0), HEADER_CRS);
}

function readCrs(header: Buffer, table: number): Crs {
  const textOf = (field: number): string | undefined => {
    const position = fieldPosition(header, table, field);
    if (position === undefined) return undefined;
    const start = follow(header, position) + 4;
    return header.toString('utf8', start, start + header.readUInt32LE(start - 4));
  };
  const codePosition = fieldPosition(header, table, CRS_CODE);
  const code = codePosition === undefined ? 0 : header.readInt32LE(codePosition);
  return { authority: textOf(CRS_AUTHORITY), code, wkt: textOf(CRS_WKT) };
}

function safeCrs({ authority = 'EPSG', code, wkt = '' }: Crs, findings: Findings): Required<Crs> {
  const name = code > 0 && /^\w+$/.test(authority) ? findings.crsName(`${authority}:${code}`) : undefined;
  if (name) return { authority: name.split(':')[0], code, wkt: '' };
  return { authority: 'EPSG', code: 0, wkt: findings.wkt(wkt) ?? '' };
}

function padded(bytes: Buffer): Buffer {
  return Buffer.concat([bytes], Math.ceil(bytes.length / 8) * 8);
}

/** Its length, its bytes and a zero. */
function encodedText(text: string): Buffer {
  const bytes = Buffer.from(`\0\0\0\0${text}\0`);
  bytes.writeUInt32LE(bytes.length - 5);
  return padded(bytes);
}

const VTABLE_SIZE = 16;
const TABLE_SIZE = 16;

/** A vtable, the table Crs, and its two texts. */
function encodedCrs({ authority, code, wkt }: Required<Crs>): Buffer {
  const authorityText = encodedText(authority);
  const vtable = Buffer.alloc(VTABLE_SIZE);
  // The two sizes, and where the table has its authority, code, name, description, WKT and code as text.
  for (const [index, value] of [VTABLE_SIZE, TABLE_SIZE, 4, 8, 0, 0, 12, 0].entries()) {
    vtable.writeUInt16LE(value, 2 * index);
  }
  const table = Buffer.alloc(TABLE_SIZE);
  table.writeInt32LE(VTABLE_SIZE, 0);
  table.writeUInt32LE(TABLE_SIZE - 4, 4);
  table.writeInt32LE(code, 8);
  table.writeUInt32LE(TABLE_SIZE - 12 + authorityText.length, 12);
  return Buffer.concat([vtable, table, authorityText, encodedText(wkt)]);
}

/** The new CRS goes at the header's end, where nothing else has to move for it. */
function withSafeCrs(header: Buffer, findings: Findings): Buffer {
  const pointer = crsPointer(header);
  if (pointer === undefined) return header;
  const crs = safeCrs(readCrs(header, follow(header, pointer)), findings);
  const kept = padded(header);
  const rebuilt = Buffer.concat([kept, encodedCrs(crs)]);
  rebuilt.writeUInt32LE(kept.length + VTABLE_SIZE - pointer, pointer);
  // In a forged header, the bytes of the pointer could also be those that say where the pointer is.
  if (crsPointer(rebuilt) !== pointer) throw new RangeError('the parts of the header overlap');
  return rebuilt;
}

export function rewriteFlatGeobuf(source: string, target: string, findings: Findings): void {
  const start = headOf(source, HEADER_OFFSET + MAX_HEADER_SIZE);
  let size: number;
  let header: Buffer;
  try {
    size = start.readUInt32LE(SIZE_OFFSET);
    if (HEADER_OFFSET + size > start.length) throw new RangeError('the header is not whole');
    header = withSafeCrs(start.subarray(HEADER_OFFSET, HEADER_OFFSET + size), findings);
  } catch (error) {
    throw error instanceof RangeError ? sourceFault(`${source} is damaged or cut short`) : error;
  }
  start.writeUInt32LE(header.length, SIZE_OFFSET);
  writeNewFile(target, (writer) => {
    writer.bytes(start.subarray(0, HEADER_OFFSET));
    writer.bytes(header);
    for (const chunk of chunksOf(source, undefined, HEADER_OFFSET + size)) writer.bytes(chunk);
  });
}
