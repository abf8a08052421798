// The tags of geometries in GML 2 and GML 3, encoded once.
import * as wkb from '../../geometry/wkb.js';
import { type Piece, piece } from '../piece.js';

/** What is written before and after some content. */
export interface Tags {
  readonly open: Piece;
  readonly close: Piece;
}

export interface GeometryElement {
  /** The opening tag without its `>`, since attributes may follow. */
  readonly start: Piece;
  readonly close: Piece;
  /** What encloses each part of a multi-part geometry. It is empty for the other types. */
  readonly member: Tags;
}

/** The tags for one generation of GML and one number of dimensions. */
export interface Vocabulary {
  /** By WKB type code. */
  readonly elements: readonly GeometryElement[];
  // Each of these four encloses a run of positions.
  readonly point: Tags;
  readonly line: Tags;
  readonly outerRing: Tags;
  readonly innerRing: Tags;
}

export interface Vocabularies {
  readonly withoutZ: Vocabulary;
  readonly withZ: Vocabulary;
}

/** What is written around and between the two corners of a box. */
export interface BoxTags extends Tags {
  readonly between: Piece;
}

interface ElementName {
  readonly code: number;
  readonly name: string;
  readonly memberName?: string;
}

const COMMON_NAMES: readonly ElementName[] = [
  { code: wkb.POINT, name: 'Point' },
  { code: wkb.LINE_STRING, name: 'LineString' },
  { code: wkb.POLYGON, name: 'Polygon' },
  { code: wkb.MULTI_POINT, name: 'MultiPoint', memberName: 'pointMember' },
  { code: wkb.COLLECTION, name: 'MultiGeometry', memberName: 'geometryMember' },
];
const GML2_NAMES: readonly ElementName[] = [
  ...COMMON_NAMES,
  { code: wkb.MULTI_LINE_STRING, name: 'MultiLineString', memberName: 'lineStringMember' },
  { code: wkb.MULTI_POLYGON, name: 'MultiPolygon', memberName: 'polygonMember' },
];
const GML3_NAMES: readonly ElementName[] = [
  ...COMMON_NAMES,
  { code: wkb.MULTI_LINE_STRING, name: 'MultiCurve', memberName: 'curveMember' },
  { code: wkb.MULTI_POLYGON, name: 'MultiSurface', memberName: 'surfaceMember' },
];

/** Elements inside one another, the outermost first. `attributes` belong to the innermost. */
function nested(names: readonly string[], attributes = ''): Tags {
  const opening = names.map((name, at) => `<gml:${name}${at === names.length - 1 ? attributes : ''}>`);
  const closing = names.toReversed().map((name) => `</gml:${name}>`);
  return { open: piece(opening.join('')), close: piece(closing.join('')) };
}

function elementsByCode(names: readonly ElementName[]): GeometryElement[] {
  const elements: GeometryElement[] = [];
  for (const { code, name, memberName } of names) {
    elements[code] = {
      start: piece(`<gml:${name}`),
      close: piece(`</gml:${name}>`),
      member: nested(memberName ? [memberName] : []),
    };
  }
  return elements;
}

function gml3Vocabulary(dimension: 2 | 3): Vocabulary {
  const stated = ` srsDimension="${dimension}"`;
  return {
    elements: elementsByCode(GML3_NAMES),
    point: nested(['pos'], dimension === 2 ? '' : stated),
    line: nested(['posList'], stated),
    outerRing: nested(['exterior', 'LinearRing', 'posList'], stated),
    innerRing: nested(['interior', 'LinearRing', 'posList'], stated),
  };
}

const GML2_VOCABULARY: Vocabulary = {
  elements: elementsByCode(GML2_NAMES),
  point: nested(['coordinates']),
  line: nested(['coordinates']),
  outerRing: nested(['outerBoundaryIs', 'LinearRing', 'coordinates']),
  innerRing: nested(['innerBoundaryIs', 'LinearRing', 'coordinates']),
};

/** GML 2 does not state the dimension, since its commas show where a position ends. */
export const GML2: Vocabularies = { withoutZ: GML2_VOCABULARY, withZ: GML2_VOCABULARY };
export const GML3: Vocabularies = { withoutZ: gml3Vocabulary(2), withZ: gml3Vocabulary(3) };

export function gml2BoxTags(attributes: string): BoxTags {
  return {
    open: piece(`<gml:Box${attributes}><gml:coordinates>`),
    between: piece(' '),
    close: piece('</gml:coordinates></gml:Box>'),
  };
}

export function gml3BoxTags(attributes: string): BoxTags {
  return {
    open: piece(`<gml:Envelope${attributes}><gml:lowerCorner>`),
    between: piece('</gml:lowerCorner><gml:upperCorner>'),
    close: piece('</gml:upperCorner></gml:Envelope>'),
  };
}
