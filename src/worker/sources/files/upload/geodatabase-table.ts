// Reads the list of fields of a File Geodatabase's table, for the CRSs in it.
import { chunksOf, headOf } from '../../../file-bytes.js';

const FILE_HEADER_SIZE = 40;
/** Where the file's header says at which byte the fields are described. */
const FIELDS_POINTER = 32;
/** The description starts with its size, a version and flags, and then the number of fields. */
const FIELD_COUNT_OFFSET = 12;
/** GDAL reads no larger description either. */
const MAX_FIELDS_SIZE = 10 * 1024 * 1024 + 4;

const STRING = 4;
const GEOMETRY = 7;
const RASTER = 9;
const XML = 12;
/** Object id, binary, the two kinds of GUID, and XML. */
const TYPES_WITHOUT_DEFAULT = [6, 8, 10, 11, XML];
/** Only a field with this flag has the bytes of its default. */
const EDITABLE = 4;
const HAS_M = 2;
const HAS_Z = 4;

/** Throws a RangeError when it is read past its end. */
class Cursor {
  private position = 0;

  constructor(private readonly bytes: Buffer) {}

  take(size: number): Buffer {
    if (this.position + size > this.bytes.length) throw new RangeError('the fields are cut short');
    this.position += size;
    return this.bytes.subarray(this.position - size, this.position);
  }

  byte(): number {
    return this.take(1)[0];
  }

  /** Seven bits to a byte, the lowest first. */
  varint(): number {
    let value = 0;
    for (let shift = 0; shift < 28; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value;
    }
    throw new RangeError('a length is too large');
  }

  name(): string {
    return this.take(2 * this.byte()).toString('utf16le');
  }

  wkt(): string {
    return this.take(this.take(2).readUInt16LE()).toString('utf16le');
  }
}

function skipPlainField(cursor: Cursor, type: number): void {
  const widthSize = type === STRING ? 4 : 1;
  cursor.take(widthSize);
  const flags = cursor.byte();
  if (TYPES_WITHOUT_DEFAULT.includes(type)) return;
  const defaultSize = type === STRING ? cursor.varint() : cursor.byte();
  if (flags & EDITABLE) cursor.take(defaultSize);
}

/** Gives the field's WKT. */
function readRasterField(cursor: Cursor): string {
  cursor.take(2);
  cursor.name();
  const wkt = cursor.wkt();
  const flags = cursor.byte();
  // Origins, scales and tolerances: four numbers for x and y, and three for each further dimension.
  const furtherDimensions = [HAS_M, HAS_Z].filter((flag) => flags & flag).length;
  if (flags > 0) cursor.take(8 * (4 + 3 * furtherDimensions));
  // How the raster is stored.
  cursor.byte();
  return wkt;
}

/** The WKT of a table's geometry field, and of any raster field before it. Throws a RangeError for a damaged table. */
export function fieldCrssOf(path: string): string[] {
  const start = Number(headOf(path, FILE_HEADER_SIZE).readBigUInt64LE(FIELDS_POINTER));
  if (!Number.isSafeInteger(start)) throw new RangeError('the fields lie outside the file');
  const [description = Buffer.alloc(0)] = chunksOf(path, MAX_FIELDS_SIZE, start);
  const cursor = new Cursor(description);
  cursor.take(FIELD_COUNT_OFFSET);
  const fieldCount = cursor.take(2).readUInt16LE();

  const wkts: string[] = [];
  for (let field = 0; field < fieldCount; field++) {
    // The name and the alias.
    cursor.name();
    cursor.name();
    const type = cursor.byte();
    if (type === GEOMETRY) {
      cursor.take(2);
      // GDAL refuses a table with a second geometry.
      return [...wkts, cursor.wkt()];
    }
    if (type === RASTER) wkts.push(readRasterField(cursor));
    else skipPlainField(cursor, type);
  }
  return wkts;
}
