// Reads the geometries of CQL2 text and ECQL, and the spatial tests that have a syntax of their own.
import { parseCrsName } from '../../../shared/query/crs-name.js';
import { type Expression, GEOMETRY } from '../../../shared/query/filter.js';
import type { CrsRef } from '../../../shared/query/geometry.js';
import { withinDistance } from '../distance.js';
import type { Tally } from '../limits.js';
import { not, numberTextOf, quoted, textOf } from '../nodes.js';
import type { Scanner } from '../scanner.js';
import { readSignedNumber, readWkt, WKT_TYPES } from '../wkt.js';
import { boxLiteral, type CqlOptions } from './operators.js';

/** What the text parser lends to these functions. */
export interface TextInput {
  readonly scanner: Scanner<string>;
  readonly options: CqlOptions;
  readonly tally: Tally;
  readonly isEcql: boolean;
  /** Reads one argument of a call: a value or arithmetic, but no condition. */
  scalarArgument(): Expression;
}

function readShape({ scanner, tally }: TextInput, type: string, crs: CrsRef | undefined): Expression {
  return { kind: 'shape', shape: readWkt(scanner, type, tally), crs };
}

/** The rest of ECQL's `SRID=4326;POINT(7 50)`. */
function readShapeWithSrid(input: TextInput): Expression {
  const { scanner } = input;
  scanner.expect('=');
  const name = `EPSG:${scanner.take().text}`;
  const crs = parseCrsName(name, false) ?? scanner.fail(`The CRS ${quoted(name)} is unknown.`);
  scanner.expect(';');
  const type = scanner.accept(...WKT_TYPES) ?? scanner.expected('a geometry');
  return readShape(input, type, crs);
}

function boxOf({ scanner }: TextInput, args: readonly Expression[], crs: CrsRef | undefined): Expression {
  const numbers = args.map((node) => Number(numberTextOf(node) ?? scanner.fail('BBOX needs numbers.')));
  return boxLiteral(numbers, crs, scanner.fail);
}

/** The box of ECQL's test, from the arguments after the property. The last of them may name a CRS. */
function testedBox(input: TextInput, args: readonly Expression[]): Expression {
  const last = args.at(-1);
  const crsName = last && textOf(last);
  if (!crsName) return boxOf(input, args, input.options.crs);
  const crs = parseCrsName(crsName, false) ?? input.scanner.fail(`The CRS ${quoted(crsName)} is unknown.`);
  return boxOf(input, args.slice(0, -1), crs);
}

/** CQL2's box, or ECQL's test `BBOX(geom, west, south, east, north, 'CRS')`. */
function readBox(input: TextInput): Expression {
  const args = input.scanner.list(() => input.scalarArgument());
  if (args.at(0)?.kind !== 'property') return boxOf(input, args, input.options.crs);
  return { kind: 'spatial', op: 'intersects', left: GEOMETRY, right: testedBox(input, args.slice(1)) };
}

function readEnvelope({ scanner, options, tally }: TextInput): Expression {
  const numbers = scanner.list(() => {
    tally.addValue();
    return readSignedNumber(scanner);
  });
  if (numbers.length !== 4) scanner.fail('ENVELOPE takes west, east, north and south.');
  const [west, east, north, south] = numbers;
  return boxLiteral([west, south, east, north], options.crs, scanner.fail);
}

/** A geometry of DWITHIN and the comma after it. Any property name means the layer's geometry. */
function readDistanceSide(input: TextInput): Expression {
  const side = input.scalarArgument();
  input.scanner.expect(',');
  return side.kind === 'property' ? GEOMETRY : side;
}

/** A unit may be several words, as in `nautical miles`. */
function readUnit({ scanner, tally }: TextInput): string {
  let unit = '';
  while (scanner.current.kind === 'word' || scanner.current.kind === 'string') {
    tally.addValue();
    unit += scanner.take().text;
  }
  return unit;
}

/** The arguments of DWITHIN or BEYOND: two geometries, a distance and perhaps a unit. */
function readDistanceTest(input: TextInput): Expression {
  const { scanner } = input;
  scanner.expect('(');
  const left = readDistanceSide(input);
  const right = readDistanceSide(input);
  const distance = readSignedNumber(scanner);
  const unit = scanner.accept(',') ? readUnit(input) : '';
  scanner.expect(')');
  return withinDistance(left, right, { distance, unit }, scanner.fail);
}

/**
 * The geometry or spatial test that starts with `word`, which has just been taken and is in upper case. Undefined,
 * with nothing more taken, if none does: a property may be called `point` or `srid`.
 */
export function readSpatialForm(input: TextInput, word: string): Expression | undefined {
  const { scanner, options, isEcql } = input;
  if (isEcql && word === 'SRID' && /^=\s*\d+\s*;/.test(scanner.rest())) return readShapeWithSrid(input);
  const startsShape = WKT_TYPES.includes(word) && scanner.sees('(', 'Z', 'M', 'ZM', 'EMPTY');
  if (startsShape) return readShape(input, word, options.crs);
  if (!scanner.sees('(')) return undefined;
  switch (word) {
    case 'BBOX':
      return readBox(input);
    case 'ENVELOPE':
      return readEnvelope(input);
    case 'DWITHIN':
      return readDistanceTest(input);
    case 'BEYOND':
      return not(readDistanceTest(input));
    default:
      return undefined;
  }
}
