import type { Box, CrsRef, GeometryType, Shape } from './geometry.js';
import type { Column } from './table.js';

/**
 * The one filter tree. It passes through three stages:
 * 1. a parser builds it with `property` nodes and loosely typed literals;
 * 2. `bindFilter` resolves those to `column` and `geometry` nodes and makes the operands of each node agree in type;
 * 3. in a worker, `reprojectFilter` brings every `shape` and `box` into the table's CRS, and SQL is compiled from that.
 * Null follows SQL's three-valued logic throughout.
 */
export type Expression = Operand | Predicate;

export type Literal =
  | { readonly kind: 'literal'; readonly type: 'null' }
  | { readonly kind: 'literal'; readonly type: 'boolean'; readonly value: boolean }
  /**
   * A number is its decimal text, so that no digit is lost. Once bound, a date is `YYYY-MM-DD`, a time
   * `HH:MM:SS` with no decimals or three to six, and a datetime `YYYY-MM-DDTHH:MM:SS.ffffffZ`. A date or a datetime
   * may also be `infinity` or `-infinity`.
   */
  | {
      readonly kind: 'literal';
      readonly type: 'number' | 'text' | 'date' | 'time' | 'datetime';
      readonly value: string;
    };

/** With no `crs`, the coordinates are x,y in the table's CRS. */
export type GeometryLiteral =
  | { readonly kind: 'shape'; readonly shape: Shape; readonly crs?: CrsRef }
  /** Numbers in the order of `crs`. In a geographic CRS, west greater than east crosses the antimeridian. */
  | { readonly kind: 'box'; readonly box: Box; readonly crs?: CrsRef };

/**
 * - text to text: `casei` (lower case, by Unicode), `accenti` (marks removed), `lower`, `upper`, `trim`, `concat`;
 * - `length` in code points; `abs`, `floor`, `ceil`; `round(x)`, halves away from zero;
 * - `area` of a geometry, in the table's units;
 * - casts, null where the value does not fit: `toText`, `toNumber`, `toInstant` (from text, a date or a datetime).
 *   `toText` gives a datetime in UTC with three decimals, or six if it needs them. `toInstant` keeps `infinity` and
 *   `-infinity`.
 */
export type FunctionName =
  | 'casei'
  | 'accenti'
  | 'lower'
  | 'upper'
  | 'trim'
  | 'concat'
  | 'length'
  | 'abs'
  | 'floor'
  | 'ceil'
  | 'round'
  | 'area'
  | 'toText'
  | 'toNumber'
  | 'toInstant';

/** `/` never truncates, `div` truncates toward zero, `%` has the dividend's sign; each gives null for a zero divisor. */
export type ArithmeticOperator = '+' | '-' | '*' | '/' | 'div' | '%' | '^';

export type Operand =
  | Literal
  | GeometryLiteral
  | { readonly kind: 'property'; readonly name: string }
  | { readonly kind: 'column'; readonly column: Column }
  /** The row's geometry; after reprojecting, `as` may ask for it in another CRS. */
  | { readonly kind: 'geometry'; readonly as?: { readonly from: string; readonly to: string } }
  | {
      readonly kind: 'arithmetic';
      readonly op: ArithmeticOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  | { readonly kind: 'call'; readonly name: FunctionName; readonly args: readonly Expression[] }
  | { readonly kind: 'array'; readonly items: readonly Expression[] };

export type ComparisonOperator = '=' | '<>' | '<' | '<=' | '>' | '>=';

export type SpatialOperator =
  'intersects' | 'disjoint' | 'equals' | 'touches' | 'crosses' | 'within' | 'contains' | 'overlaps';

/** Arrays are compared as sets. */
export type ArrayOperator = 'equals' | 'contains' | 'containedBy' | 'overlaps';

/** Temporal operators, BETWEEN and id lists have no node: they are spelled with comparisons and `in`. */
export type Predicate =
  | { readonly kind: 'and' | 'or'; readonly terms: readonly Expression[] }
  | { readonly kind: 'not'; readonly term: Expression }
  /** Text compares by code point, and datetimes as instants. */
  | { readonly kind: 'compare'; readonly op: ComparisonOperator; readonly left: Expression; readonly right: Expression }
  | { readonly kind: 'in'; readonly value: Expression; readonly list: readonly Expression[] }
  | { readonly kind: 'isNull'; readonly value: Expression }
  /** Case-sensitive. In `pattern`, `%` is any text, `_` one character, and `\` makes the next one plain. */
  | { readonly kind: 'like'; readonly value: Expression; readonly pattern: Expression }
  /** A POSIX extended expression from the mapfile, found anywhere in the text. */
  | { readonly kind: 'regex'; readonly value: Expression; readonly pattern: string; readonly ignoreCase: boolean }
  | { readonly kind: 'spatial'; readonly op: SpatialOperator; readonly left: Expression; readonly right: Expression }
  /**
   * At most `distance` apart. The unit `crs` is that of `right`'s CRS, and is measured there. After reprojecting, the
   * unit is always `crs` and both sides are in one CRS.
   */
  | {
      readonly kind: 'dwithin';
      readonly left: Expression;
      readonly right: Expression;
      readonly distance: number;
      readonly unit: 'metre' | 'degree' | 'crs';
    }
  /** The row's geometry is one of these types; a curve counts as its linear twin. */
  | { readonly kind: 'geometryType'; readonly types: readonly GeometryType[] }
  | { readonly kind: 'arrayTest'; readonly op: ArrayOperator; readonly left: Expression; readonly right: Expression };

export const GEOMETRY: Expression = { kind: 'geometry' };
export const TRUE: Literal = { kind: 'literal', type: 'boolean', value: true };
export const FALSE: Literal = { kind: 'literal', type: 'boolean', value: false };

/** The conjunction of the given filters; undefined, which selects everything, if there are none. */
export function allOf(...filters: (Expression | undefined)[]): Expression | undefined {
  const terms = filters.filter((filter) => filter !== undefined);
  return terms.length > 1 ? { kind: 'and', terms } : terms[0];
}

export function intersectsBox(box: Box, crs?: CrsRef): Expression {
  return { kind: 'spatial', op: 'intersects', left: GEOMETRY, right: { kind: 'box', box, crs } };
}

/** The direct children of a node, from left to right. */
export function childrenOf(node: Expression): Expression[] {
  const children: Expression[] = [];
  mapChildren(node, (child) => {
    children.push(child);
    return child;
  });
  return children;
}

/** A copy of `node` with `change` applied to each of its direct children. */
export function mapChildren(node: Expression, change: (child: Expression) => Expression): Expression {
  switch (node.kind) {
    case 'and':
    case 'or':
      return { ...node, terms: node.terms.map((term) => change(term)) };
    case 'not':
      return { ...node, term: change(node.term) };
    case 'arithmetic':
    case 'compare':
    case 'spatial':
    case 'dwithin':
    case 'arrayTest':
      return { ...node, left: change(node.left), right: change(node.right) };
    case 'in':
      return { ...node, value: change(node.value), list: node.list.map((item) => change(item)) };
    case 'like':
      return { ...node, value: change(node.value), pattern: change(node.pattern) };
    case 'isNull':
    case 'regex':
      return { ...node, value: change(node.value) };
    case 'call':
      return { ...node, args: node.args.map((argument) => change(argument)) };
    case 'array':
      return { ...node, items: node.items.map((item) => change(item)) };
    default:
      return node;
  }
}
