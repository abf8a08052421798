// Writes WKB as well-known text, with no objects in between. Curves must already have been made linear.
import * as wkb from '../geometry/wkb.js';
import { type ByteWriter, type PositionStyle, positionStyle } from './byte-writer.js';

const COMMA = ','.charCodeAt(0);
const OPEN = '('.charCodeAt(0);
const CLOSE = ')'.charCodeAt(0);
const WITHOUT_Z = positionStyle('x y,x y', false, false);
const WITH_Z = positionStyle('x y,x y', false, true);
const reader = new wkb.WkbReader();

/** Each type's keyword and the space after it, by WKB type code. */
const KEYWORDS: string[] = [];
for (const [code, type] of Object.entries(wkb.LINEAR_TYPES)) {
  if (type) KEYWORDS[Number(code)] = `${type.toUpperCase()} `;
}

/** Writes the geometry at which the reader stands. */
function writeGeometry(out: ByteWriter, style: PositionStyle): void {
  const type = reader.header();
  out.text(KEYWORDS[type]);
  if (style.withZ && reader.hasZ) out.text('Z ');
  writeBody(out, type, style);
}

/** Writes what follows the keyword of the geometry whose header was just read. */
function writeBody(out: ByteWriter, type: number, style: PositionStyle): void {
  if (type === wkb.POINT && reader.isEmptyPoint()) {
    reader.skipPositions(1);
    out.text('EMPTY');
    return;
  }
  const count = type === wkb.POINT ? 1 : reader.readCount();
  if (count === 0) {
    out.text('EMPTY');
    return;
  }
  out.byte(OPEN);
  if (type === wkb.POINT || type === wkb.LINE_STRING) out.positions(reader, count, style);
  else writeParts(out, type, count, style);
  out.byte(CLOSE);
}

function writeParts(out: ByteWriter, type: number, count: number, style: PositionStyle): void {
  for (let index = 0; index < count; index++) {
    if (index > 0) out.byte(COMMA);
    // A ring is stored like a line, but has no header.
    if (type === wkb.POLYGON) writeBody(out, wkb.LINE_STRING, style);
    else if (type === wkb.COLLECTION) writeGeometry(out, style);
    else writeBody(out, reader.header(), style);
  }
}

/** With `withZ`, heights are written where the geometry has them. Measures never are. */
export function writeWkt(out: ByteWriter, blob: Buffer, withZ: boolean): void {
  reader.open(blob);
  writeGeometry(out, withZ ? WITH_Z : WITHOUT_Z);
}
