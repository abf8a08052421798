// Writes a GML and its schema again, with each CRS rebuilt and no reference to another document.
import { rmSync } from 'node:fs';
import { basename } from 'node:path';
import { explain, ServiceError, sourceFault } from '../../../../shared/errors.js';
import type { Findings } from './findings.js';
import { localName } from './xml-reader.js';
import { rewriteXml } from './xml.js';

/** The elements that GDAL reads as a geometry or a box, with all that they hold. */
const GEOMETRIES = new Set(
  `Point LineString Curve Polygon PolygonPatch Surface PolyhedralSurface TriangulatedSurface Tin Triangle Solid Shell
  CompositeCurve CompositeSurface MultiPoint MultiLineString MultiCurve MultiPolygon MultiSurface MultiGeometry
  GeometryCollection SimplePolygon SimpleRectangle SimpleTriangle SimpleMultiPoint TopoCurve TopoSurface ElevatedPoint
  ElevatedCurve ElevatedSurface Piste Alue Murtoviiva boundedBy Envelope Box BoundingBox`.split(/\s+/),
);

/** The elements of XML Schema that describe types. */
const SCHEMA_ELEMENTS = new Set(
  `schema element attribute attributeGroup anyAttribute group any complexType complexContent simpleType simpleContent
  extension restriction union list sequence choice all unique key keyref selector field enumeration pattern length
  minLength maxLength totalDigits fractionDigits minInclusive maxInclusive minExclusive maxExclusive whiteSpace`.split(
    /\s+/,
  ),
);
const SCHEMA_INCLUSIONS = ['include', 'redefine', 'override'];

function isInGeometry(path: readonly string[]): boolean {
  return path.some((name) => GEOMETRIES.has(name));
}

function namesCrs(attribute: string, path: readonly string[]): boolean {
  // GDAL finds `srsName` under any prefix, in any letter case, and even as the end of a longer name.
  return /srsName$/i.test(attribute) || (localName(attribute) === 'crs' && path.at(-1) === 'BoundingBox');
}

export function rewriteGml(source: string, target: string, findings: Findings): void {
  rewriteXml(source, target, {
    keepsElement(path) {
      // GDAL does not tell a geometry's attributes from its children.
      const posesAsAttribute = /^srsName$/i.test(path[path.length - 1]) && isInGeometry(path);
      if (posesAsAttribute) throw sourceFault(`${source} has srsName as an element of a geometry, not as an attribute`);
      return true;
    },
    attribute(name, value, path) {
      if (namesCrs(name, path)) return findings.crsName(value);
      // Outside a geometry, a link is only a value.
      const leadsOutside = localName(name) === 'href' && !value.startsWith('#') && isInGeometry(path);
      return leadsOutside ? undefined : value;
    },
  });
}

/** GDAL notes a geometry's type and CRS in comments of the schemas that it writes, and reads them back. */
function schemaComment(text: string, findings: Findings): string | undefined {
  const restriction = /restricted to [a-z]+/i.exec(text)?.[0];
  if (restriction) return restriction;
  const stated = /srsName="([^"]*)"/.exec(text)?.[1];
  const name = stated && findings.crsName(stated);
  return name && /^[\w:./,+]+$/.test(name) ? `srsName="${name}"` : undefined;
}

/** A schema that cannot stand alone is passed over, since GDAL would leave out the features that it lacks. */
export function rewriteSchema(source: string, target: string, findings: Findings): void {
  const label = basename(source);
  const keepsElement = (path: readonly string[]): boolean => {
    const name = path[path.length - 1];
    if (SCHEMA_INCLUSIONS.includes(name)) throw sourceFault(`${label} includes another schema`);
    return SCHEMA_ELEMENTS.has(name);
  };
  try {
    rewriteXml(source, target, { keepsElement, comment: (text) => schemaComment(text, findings) }, label);
  } catch (error) {
    if (!(error instanceof ServiceError)) throw error;
    rmSync(target);
    findings.warn(`${explain(error)}, so it is passed over and the types are guessed from the values`);
  }
}
