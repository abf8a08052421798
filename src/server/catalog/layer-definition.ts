// Turns a LAYER block into a definition. No data is opened yet.
import {
  all,
  choiceOf,
  last,
  MapfileError,
  numberOf,
  optionsOf,
  pairsOf,
  type Statement,
  textOf,
  where,
} from '../mapfile/syntax.js';
import { contentReader, layerVariables } from './layer-content.js';
import { Metadata } from './metadata.js';
import type { LayerDefinition } from './model.js';
import { readProjection } from './projection.js';
import { readExtent, readLimit, readScales } from './ranges.js';
import type { Surroundings } from './source-spec.js';

/** What a layer takes from its map. */
export interface MapParts extends Surroundings {
  readonly metadata: Metadata;
  /** Where PROJ init files are looked for. */
  readonly initFolders: readonly string[];
}

/** These change or restrict what a query gives, so a layer that has one is not published. */
const UNSUPPORTED = ['JOIN', 'CLUSTER', 'GEOMTRANSFORM', 'SCALETOKEN', 'MASK', 'GRID', 'TILEFILTER'];
const TYPES = ['point', 'line', 'polygon', 'raster', 'query', 'annotation', 'circle', 'chart', 'tileindex'] as const;
const UNITS = ['pixels', 'feet', 'inches', 'kilometers', 'meters', 'miles', 'nauticalmiles', 'dd'] as const;

/** TRANSFORM is off, or names a place in the image, such as `UL` for the upper left. */
const PIXEL_TRANSFORM = /^(?:false|off|[ucl][lcr])$/i;
/** Text in parentheses with an `[item]` in it, which is an expression of MapServer's and not SQL. */
const QUOTED_EXPRESSION = /^\s*\(.*\[.+\].*\)\s*$/s;

/** Before MapServer 7, text in FILTER with no FILTERITEM was the source's own SQL. This gives it today's spelling. */
function withModernFilter(layer: Statement): Statement {
  const filter = last(layer, 'FILTER');
  if (!filter || last(layer, 'FILTERITEM')) return layer;
  const [token] = filter.values;
  if (token.kind !== 'string' || token.text === '') return layer;

  if (QUOTED_EXPRESSION.test(token.text)) {
    const logical: Statement = { ...filter, values: [{ ...token, kind: 'logical' }] };
    return { ...layer, children: [...layer.children, logical] };
  }

  const conditions = [token.text.replace(/^\s*where\s/i, '')];
  const stated = optionsOf(layer, 'PROCESSING').findLast(({ key }) => key === 'NATIVE_FILTER');
  if (stated) conditions.push(stated.value);
  const sql = conditions.map((condition) => `(${condition})`).join(' AND ');
  const native = { ...filter, keyword: 'PROCESSING', values: [{ ...token, text: `NATIVE_FILTER=${sql}` }] };
  const others = layer.children.filter(({ keyword }) => keyword !== 'FILTER');
  return { ...layer, children: [...others, native] };
}

function refuseUnsupported(layer: Statement): void {
  const unsupported = last(layer, ...UNSUPPORTED);
  if (unsupported) {
    throw new MapfileError(unsupported, `${unsupported.keyword} is not supported, and would change the data`);
  }
  const transform = last(layer, 'TRANSFORM');
  if (transform && PIXEL_TRANSFORM.test(transform.values[0].text)) {
    throw new MapfileError(transform, 'with this TRANSFORM, coordinates are pixels and not places');
  }
}

/** The keywords that shape a click. Those in an IDENTIFY block override the layer's own. */
function readIdentify(layer: Statement): Pick<LayerDefinition, 'classGroup' | 'tolerance' | 'toleranceUnits'> {
  const identify = last(layer, 'IDENTIFY') ?? layer;
  return {
    classGroup: textOf(identify, 'CLASSGROUP') ?? textOf(layer, 'CLASSGROUP'),
    tolerance: numberOf(identify, 'TOLERANCE') ?? numberOf(layer, 'TOLERANCE'),
    toleranceUnits: choiceOf(identify, 'TOLERANCEUNITS', UNITS) ?? choiceOf(layer, 'TOLERANCEUNITS', UNITS) ?? 'pixels',
  };
}

/** A LAYER; undefined for a tile index, which only serves other layers. Throws a MapfileError if it cannot be served. */
export function readLayer(written: Statement, parts: MapParts): LayerDefinition | undefined {
  const layer = withModernFilter(written);
  const name = textOf(layer, 'NAME');
  const type = choiceOf(layer, 'TYPE', TYPES);
  if (type === 'tileindex') return undefined;
  if (!name) throw new MapfileError(layer, 'expected NAME in this LAYER');
  if (!type) throw new MapfileError(layer, 'expected TYPE in this LAYER');
  if (type === 'circle') throw new MapfileError(last(layer, 'TYPE') ?? layer, 'TYPE CIRCLE is not supported');
  refuseUnsupported(layer);

  const variables = layerVariables(layer, parts.map);
  const crs = readProjection(last(layer, 'PROJECTION'), parts.initFolders)?.id;
  const hasTemplate = Boolean(textOf(layer, 'TEMPLATE'));
  const hasClassTemplate = all(layer, 'CLASS').some((block) => textOf(block, 'TEMPLATE'));
  // Classes decide what a query finds only where the layer has no TEMPLATE of its own.
  const usesClasses = hasClassTemplate && !hasTemplate && type !== 'raster';
  const content = contentReader(layer, variables, { crs, usesClasses }, parts);

  return {
    name,
    where: where(layer),
    type: type === 'annotation' || type === 'chart' ? 'query' : type,
    status: choiceOf(layer, 'STATUS', ['on', 'off', 'default']) ?? 'off',
    group: textOf(layer, 'GROUP'),
    metadata: new Metadata(pairsOf(layer, 'METADATA'), parts.metadata),
    crs,
    extent: readExtent(layer),
    queryable: hasTemplate || hasClassTemplate,
    hasTemplate,
    scales: readScales(layer),
    ...readIdentify(layer),
    maxFeatures: readLimit(layer, 'MAXFEATURES'),
    substitutions: variables.map((variable) => variable.name),
    content,
  };
}
