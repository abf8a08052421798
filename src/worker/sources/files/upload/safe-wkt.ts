// Rebuilds the WKT of a CRS from the parts that cannot name a file.
import { findCrs } from '../../../geometry/crs.js';
import { isHarmlessParameter, safeParameter, safeProjString, UnsafeCrs } from './safe-proj.js';
import { parseWkt, type WktItem, type WktNode, wktText } from './wkt-tree.js';

/** The keywords of WKT 1, ESRI's WKT and WKT 2 that hold only names, numbers and one another. */
const PLAIN = new Set(
  `GEOGCS GEOCCS PROJCS VERT_CS VERTCS COMPD_CS LOCAL_CS DATUM VERT_DATUM LOCAL_DATUM SPHEROID PRIMEM UNIT LINUNIT
  AXIS AUTHORITY TOWGS84 GEODCRS GEODETICCRS GEOGCRS GEOGRAPHICCRS PROJCRS PROJECTEDCRS VERTCRS VERTICALCRS
  COMPOUNDCRS ENGCRS ENGINEERINGCRS BOUNDCRS DERIVEDPROJCRS BASEGEODCRS BASEGEOGCRS BASEPROJCRS BASEVERTCRS SOURCECRS
  TARGETCRS ABRIDGEDTRANSFORMATION CONVERSION DERIVINGCONVERSION GEODETICDATUM TRF VDATUM VERTICALDATUM VRF EDATUM
  ENGINEERINGDATUM ENSEMBLE MEMBER ENSEMBLEACCURACY DYNAMIC FRAMEEPOCH ANCHOREPOCH ELLIPSOID PRIMEMERIDIAN CS ORDER
  MERIDIAN BEARING AXISMINVALUE AXISMAXVALUE RANGEMEANING LENGTHUNIT ANGLEUNIT SCALEUNIT TIMEUNIT ID VERSION USAGE
  SCOPE AREA BBOX OPERATIONACCURACY COORDINATEMETADATA EPOCH PARAMETER`.split(/\s+/),
);
/** They do not change where coordinates lie. */
const LEFT_OUT = new Set(
  'URI CITATION ANCHOR MODEL VELOCITYGRID GEOIDMODEL VERTICALEXTENT TIMEEXTENT DEFININGTRANSFORMATION'.split(' '),
);
/** PROJ reads what follows this in a REMARK as the true definition. */
const DEFINING_REMARK = 'PROJ CRS string: ';
/** Without these, no reader can take a name for a PROJ string, or for the end of its quotes. */
const UNFIT_IN_NAMES = /[="“”\p{Cc}]/gu;

function valueAt({ items }: WktNode, index: number): string {
  const item = items.at(index);
  return item === undefined || item.kind === 'node' ? '' : item.value;
}

function childrenOf({ items }: WktNode): WktNode[] {
  return items.filter((item) => item.kind === 'node');
}

function nodeOfTexts(keyword: string, ...texts: string[]): WktNode {
  return { kind: 'node', keyword, items: texts.map((value) => ({ kind: 'text', value })) };
}

function isMethod({ keyword }: WktNode): boolean {
  return keyword === 'METHOD' || keyword === 'PROJECTION';
}

/** PROJ reads the name of such a method as a PROJ string, and the names of the parameters beside it as more of that. */
function isProjMethod(node: WktNode): boolean {
  return isMethod(node) && /^\W*PROJ(?![a-z])/i.test(valueAt(node, 0));
}

function safeProjMethod(node: WktNode): WktNode {
  const [prefix, projection, ...parameters] = valueAt(node, 0).split(' ');
  if (prefix !== 'PROJ' || !/^\w+$/.test(projection ?? '')) throw new UnsafeCrs('has a method that is a PROJ pipeline');
  const kept = parameters.flatMap((parameter) => safeParameter(parameter) ?? []);
  return nodeOfTexts(node.keyword, [prefix, projection, ...kept].join(' '));
}

function safeExtension(node: WktNode): WktNode | undefined {
  const name = valueAt(node, 0).toUpperCase();
  const value = valueAt(node, 1);
  if (name === 'PROJ4') return nodeOfTexts('EXTENSION', name, safeProjString(value));
  if (name !== 'PROJ4_GRIDS') return undefined;
  if (value !== '@null') throw new UnsafeCrs('has PROJ4_GRIDS');
  return nodeOfTexts('EXTENSION', name, value);
}

function safeRemark(node: WktNode): WktNode | undefined {
  const [, definition] = valueAt(node, 0).split(DEFINING_REMARK);
  if (definition === undefined) return undefined;
  // A sentence may follow the definition.
  const [projString] = definition.split('. ');
  return nodeOfTexts('REMARK', DEFINING_REMARK + safeProjString(projString));
}

function checkParameters(node: WktNode): void {
  const children = childrenOf(node);
  const becomeProjString = children.some(isProjMethod);
  for (const parameter of children.filter(({ keyword }) => keyword === 'PARAMETER')) {
    const name = valueAt(parameter, 0);
    const isNumber = Number.isFinite(Number.parseFloat(valueAt(parameter, 1))) && !valueAt(parameter, 1).includes('/');
    const hasHarmlessName = !becomeProjString || isHarmlessParameter(name);
    if (!isNumber || !hasHarmlessName) throw new UnsafeCrs(`has the parameter "${name.slice(0, 40)}"`);
  }
}

function safeItem(item: WktItem): WktItem | undefined {
  if (item.kind === 'node') return safeNode(item);
  return { kind: item.kind, value: item.value.replace(UNFIT_IN_NAMES, '_') };
}

/** Undefined for a node that is left out. */
function safeNode(node: WktNode): WktNode | undefined {
  const { keyword } = node;
  if (LEFT_OUT.has(keyword)) return undefined;
  if (keyword === 'EXTENSION') return safeExtension(node);
  if (keyword === 'REMARK') return safeRemark(node);
  if (keyword === 'PARAMETERFILE' && valueAt(node, 1) === '@null') {
    return nodeOfTexts(keyword, valueAt(node, 0).replace(UNFIT_IN_NAMES, '_'), '@null');
  }
  if (isProjMethod(node)) return safeProjMethod(node);
  if (!PLAIN.has(keyword) && !isMethod(node)) throw new UnsafeCrs(`has ${keyword.slice(0, 40)}`);
  checkParameters(node);
  return { ...node, items: node.items.flatMap((item) => safeItem(item) ?? []) };
}

function rebuilt(roots: readonly WktNode[]): string {
  return wktText(roots.flatMap((root) => safeNode(root) ?? []));
}

/** PROJ's own definition of the code that a CRS gives itself, if it has one. */
function wktOfOwnCode(root: WktNode): string | undefined {
  const id = childrenOf(root).find(({ keyword }) => keyword === 'AUTHORITY' || keyword === 'ID');
  const code = id && `${valueAt(id, 0).toUpperCase()}:${valueAt(id, 1)}`;
  return code && /^[A-Z]\w*:\w+$/.test(code) ? findCrs(code)?.reference.toWKT() : undefined;
}

/** Undefined for text that is no WKT. Throws an `UnsafeCrs` for a CRS that depends on a file, and has no known code. */
export function safeWkt(text: string): string | undefined {
  const roots = parseWkt(text)?.roots;
  if (!roots) return undefined;
  try {
    return rebuilt(roots) || undefined;
  } catch (error) {
    const known = wktOfOwnCode(roots[0]);
    if (known === undefined) throw error;
    return known;
  }
}

/** For WKT that cannot be replaced where it lies: throws an `UnsafeCrs` unless rebuilding it would change nothing. */
export function checkWktIsSafe(text: string): void {
  const parsed = parseWkt(text);
  if (!parsed || parsed.rest.trim() !== '') throw new UnsafeCrs('is not WKT');
  if (rebuilt(parsed.roots) !== wktText(parsed.roots)) throw new UnsafeCrs('has more than names and numbers');
}
