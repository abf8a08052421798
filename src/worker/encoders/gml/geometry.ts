// Writes WKB as GML, with no objects in between. Curves must already have been made linear.
import type { Box } from '../../../shared/query/geometry.js';
import type { GmlVersion } from '../../../shared/query/gml-output.js';
import { escapeXml } from '../../../shared/xml-text.js';
import * as wkb from '../../geometry/wkb.js';
import { type ByteWriter, type PositionStyle, positionStyle } from '../byte-writer.js';
import { type Piece, piece } from '../piece.js';
import {
  type BoxTags,
  type GeometryElement,
  GML2,
  gml2BoxTags,
  GML3,
  gml3BoxTags,
  type Tags,
  type Vocabularies,
  type Vocabulary,
} from './geometry-tags.js';

/** Stands for the WKB code of a property that takes every type of geometry. */
export const ANY_TYPE = 0;
/** The WKB code of a multi-part type is this much above that of its parts. */
export const MULTI_OFFSET = wkb.MULTI_POINT - wkb.POINT;

const DOT = '.'.charCodeAt(0);
const QUOTE = '"'.charCodeAt(0);
const TAG_END = piece('>');
const ID_START = piece(' gml:id="');
const reader = new wkb.WkbReader();

export interface GmlGeometryOptions {
  readonly version: GmlVersion;
  readonly srsName?: string;
  readonly swapAxes: boolean;
  /** Heights are written where a geometry has them. */
  readonly withZ: boolean;
}

export class GmlGeometryWriter {
  /** GML 3.2 requires an id on every geometry and on each of its parts. */
  private readonly writesIds: boolean;
  private readonly vocabularies: Vocabularies;
  private readonly style: PositionStyle;
  private readonly boxTags: BoxTags;
  /** The end of the outermost opening tag, which alone names the CRS. */
  private readonly outermostTagEnd: Piece;

  // These three start anew with each geometry.
  private vocabulary: Vocabulary;
  private featureId = '';
  private elementCount = 0;

  constructor(
    private readonly out: ByteWriter,
    { version, srsName, swapAxes, withZ }: GmlGeometryOptions,
  ) {
    const isGml2 = version === '2';
    const crsAttribute = srsName ? ` srsName="${escapeXml(srsName)}"` : '';
    this.writesIds = version === '3.2';
    this.vocabularies = isGml2 ? GML2 : GML3;
    this.style = positionStyle(isGml2 ? 'x,y x,y' : 'x y x y', swapAxes, withZ);
    this.boxTags = isGml2 ? gml2BoxTags(crsAttribute) : gml3BoxTags(crsAttribute);
    this.outermostTagEnd = piece(`${crsAttribute}>`);
    this.vocabulary = this.vocabularies.withoutZ;
  }

  writeBox(box: Box): void {
    const { out, boxTags } = this;
    out.piece(boxTags.open);
    this.writeCorner(box[0], box[1]);
    out.piece(boxTags.between);
    this.writeCorner(box[2], box[3]);
    out.piece(boxTags.close);
  }

  /**
   * `declaredType` is the WKB code of the type that the schema declares. To fit it, a multi-part geometry of one part
   * is written as that part, and a single geometry as a multi-part one. `featureId` is already escaped.
   */
  write(blob: Buffer, featureId: string, declaredType: number): void {
    let type = reader.open(blob).header();
    this.vocabulary = this.style.withZ && reader.hasZ ? this.vocabularies.withZ : this.vocabularies.withoutZ;
    this.featureId = featureId;
    this.elementCount = 0;

    const declaresSingle = declaredType !== ANY_TYPE && declaredType === type - MULTI_OFFSET;
    if (declaresSingle && wkb.partCount(blob) === 1) {
      // Passes over the number of parts, to the header of the only one.
      reader.readCount();
      type = reader.header();
    }
    const isSingle = type === wkb.POINT || type === wkb.LINE_STRING || type === wkb.POLYGON;
    const declaresMulti = isSingle && declaredType === type + MULTI_OFFSET;
    if (declaresMulti) this.writeAsOnlyPart(type);
    else this.writeElement(type);
  }

  private writeCorner(x: number, y: number): void {
    const { out, style } = this;
    out.number(style.swapAxes ? y : x);
    out.byte(style.within);
    out.number(style.swapAxes ? x : y);
  }

  private writeAsOnlyPart(type: number): void {
    const { member, close } = this.openElement(type + MULTI_OFFSET);
    this.writeMember(member, type);
    this.out.piece(close);
  }

  /** Writes the geometry whose header the reader has just read. */
  private writeElement(type: number): void {
    const { member, close } = this.openElement(type);
    if (type === wkb.POINT) this.writePositions(this.vocabulary.point, 1);
    else if (type === wkb.LINE_STRING) this.writePositions(this.vocabulary.line, reader.readCount());
    else if (type === wkb.POLYGON) this.writeRings();
    else this.writeParts(member);
    this.out.piece(close);
  }

  /** Writes an opening tag. Ids are the feature's with `.1`, `.2` and so on, in the order of the document. */
  private openElement(type: number): GeometryElement {
    const { out } = this;
    const element = this.vocabulary.elements[type];
    this.elementCount++;
    out.piece(element.start);
    if (this.writesIds) {
      out.piece(ID_START);
      out.text(this.featureId);
      out.byte(DOT);
      out.number(this.elementCount);
      out.byte(QUOTE);
    }
    out.piece(this.elementCount === 1 ? this.outermostTagEnd : TAG_END);
    return element;
  }

  private writeRings(): void {
    const { outerRing, innerRing } = this.vocabulary;
    const count = reader.readCount();
    for (let index = 0; index < count; index++) {
      this.writePositions(index === 0 ? outerRing : innerRing, reader.readCount());
    }
  }

  private writeParts(member: Tags): void {
    const count = reader.readCount();
    for (let index = 0; index < count; index++) this.writeMember(member, reader.header());
  }

  private writeMember({ open, close }: Tags, type: number): void {
    this.out.piece(open);
    this.writeElement(type);
    this.out.piece(close);
  }

  private writePositions({ open, close }: Tags, count: number): void {
    this.out.piece(open);
    this.out.positions(reader, count, this.style);
    this.out.piece(close);
  }
}
