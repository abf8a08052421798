import { ServiceError } from '../../shared/errors.js';
import { parseMapfileExpression, type Substitutions } from '../filter/mapfile/expression.js';
import * as syntax from '../mapfile/syntax.js';
import { all, choiceOf, last, MapfileError, numberOf, type Statement, textOf } from '../mapfile/syntax.js';
import type { Expression } from '../../shared/query/filter.js';
import type { Box } from '../../shared/query/geometry.js';
import { Metadata } from './metadata.js';
import type { ClassDefinition, LayerContent, LayerDefinition, ScaleRange } from './model.js';
import { readProjection } from './projection.js';
import { sourceSpec, type Surroundings } from './source-spec.js';
import { findVariables, valuesOf } from './substitution.js';

export interface MapParts extends Surroundings {
  readonly metadata: Metadata;
  /** Where PROJ init files are looked for. */
  readonly initFolders: readonly string[];
}

/** These change or restrict what a query gives, so a layer that has one is not published. */
const UNSUPPORTED = ['JOIN', 'CLUSTER', 'GEOMTRANSFORM', 'SCALETOKEN', 'MASK', 'GRID', 'BINDVALS', 'TILEFILTER'];
const TYPES = ['point', 'line', 'polygon', 'raster', 'query', 'annotation', 'circle', 'chart', 'tileindex'] as const;
const UNITS = ['pixels', 'feet', 'inches', 'kilometers', 'meters', 'miles', 'nauticalmiles', 'dd'] as const;
const SUBSTITUTED = ['DATA', 'CONNECTION', 'TILEINDEX', 'FILTER', 'PROCESSING', 'EXPRESSION'];

/** Undefined for MapServer's "not set", which is all -1. */
export function readExtent(block: Statement): Box | undefined {
  const statement = last(block, 'EXTENT');
  const [minX, minY, maxX, maxY] = statement ? syntax.numbersOf(statement) : [];
  if (!statement || [minX, minY, maxX, maxY].every((value) => value === -1)) return undefined;
  if (minX > maxX || minY > maxY) throw new MapfileError(statement, 'expected EXTENT minx miny maxx maxy');
  return [minX, minY, maxX, maxY];
}

function positive(value: number | undefined): number | undefined {
  return value !== undefined && value > 0 ? value : undefined;
}

function scalesOf(block: Statement): ScaleRange {
  return {
    min: positive(numberOf(block, 'MINSCALEDENOM', 'MINSCALE')),
    max: positive(numberOf(block, 'MAXSCALEDENOM', 'MAXSCALE')),
  };
}

function expressionOf(
  statement: Statement | undefined,
  item: string | undefined,
  values: Substitutions,
): Expression | undefined {
  const token = statement?.values[0];
  if (!token || token.text === '') return undefined;
  const form = token.kind === 'regex' || token.kind === 'logical' || token.kind === 'list' ? token.kind : 'string';
  try {
    return parseMapfileExpression({ form, text: token.text, ignoreCase: token.ignoreCase ?? false }, item, values);
  } catch (error) {
    throw error instanceof ServiceError ? new MapfileError(token, `${statement.keyword}: ${error.message}`) : error;
  }
}

/** Before MapServer 7, text in FILTER with no FILTERITEM was the source's own SQL. */
function withOldNativeFilter(layer: Statement): Statement {
  const filter = last(layer, 'FILTER');
  const token = filter?.values[0];
  if (!filter || token?.kind !== 'string' || token.text === '' || last(layer, 'FILTERITEM')) return layer;
  if (/^\s*\(.*\[.+\].*\)\s*$/s.test(token.text)) {
    const logical = { ...filter, values: [{ ...token, kind: 'logical' as const }] };
    return { ...layer, children: [...layer.children, logical] };
  }
  const own = syntax.optionsOf(layer, 'PROCESSING').findLast(({ key }) => key === 'NATIVE_FILTER');
  const sql = [token.text.replace(/^\s*where\s/i, ''), ...(own ? [own.value] : [])].map((part) => `(${part})`);
  const native = {
    ...filter,
    keyword: 'PROCESSING',
    values: [{ ...token, text: `NATIVE_FILTER=${sql.join(' AND ')}` }],
  };
  return { ...layer, children: [...layer.children.filter(({ keyword }) => keyword !== 'FILTER'), native] };
}

function refuseUnsupported(layer: Statement): void {
  const found = last(layer, ...UNSUPPORTED);
  if (found) throw new MapfileError(found, `${found.keyword} is not supported, and would change the data`);
  if (/^(?:false|off|[ucl][lcr])$/i.test(textOf(layer, 'TRANSFORM') ?? '')) {
    throw new MapfileError(last(layer, 'TRANSFORM')!, 'with this TRANSFORM, coordinates are pixels and not places');
  }
}

/** A LAYER; undefined for a tile index, which only serves other layers. Throws a MapfileError if it cannot be served. */
export function readLayer(written: Statement, map: MapParts): LayerDefinition | undefined {
  const layer = withOldNativeFilter(written);
  const name = textOf(layer, 'NAME');
  const type = choiceOf(layer, 'TYPE', TYPES);
  if (type === 'tileindex') return undefined;
  if (!name || !type) throw new MapfileError(layer, `expected ${name ? 'TYPE' : 'NAME'} in this LAYER`);
  if (type === 'circle') throw new MapfileError(last(layer, 'TYPE')!, 'TYPE CIRCLE is not supported');
  refuseUnsupported(layer);

  const classes = all(layer, 'CLASS');
  const texts = [layer, ...classes]
    .flatMap((block) => block.children.filter(({ keyword }) => SUBSTITUTED.includes(keyword)))
    .map(({ values }) => values[0].text);
  const variables = findVariables(texts, [...classes, layer, last(map.map, 'WEB')]);
  const crs = readProjection(last(layer, 'PROJECTION'), map.initFolders)?.id;
  const hasTemplate = Boolean(textOf(layer, 'TEMPLATE'));
  const queryable = hasTemplate || classes.some((block) => textOf(block, 'TEMPLATE'));
  const identify = last(layer, 'IDENTIFY') ?? layer;

  const classOf = (block: Statement, values: Substitutions): ClassDefinition => ({
    filter: expressionOf(last(block, 'EXPRESSION'), textOf(layer, 'CLASSITEM'), values),
    scales: scalesOf(block),
    hasTemplate: Boolean(textOf(block, 'TEMPLATE')) && !/^off$/i.test(textOf(block, 'STATUS') ?? ''),
    group: textOf(block, 'GROUP'),
  });
  const contentOf = (values: Substitutions): LayerContent => ({
    source: sourceSpec(layer, crs, map, values),
    filter: expressionOf(last(layer, 'FILTER'), textOf(layer, 'FILTERITEM'), values),
    // Classes decide what a query finds only where the layer has no TEMPLATE of its own.
    classes: queryable && !hasTemplate && type !== 'raster' ? classes.map((block) => classOf(block, values)) : [],
  });
  // Shows mistakes at start, also where a request must still give a value.
  const fixed = contentOf(new Map(variables.map((variable) => [variable.name, variable.initial ?? '0'])));

  return {
    name,
    where: syntax.where(layer),
    type: type === 'annotation' || type === 'chart' ? 'query' : type,
    status: choiceOf(layer, 'STATUS', ['on', 'off', 'default']) ?? 'off',
    group: textOf(layer, 'GROUP'),
    metadata: new Metadata(syntax.pairsOf(layer, 'METADATA'), map.metadata),
    crs,
    extent: readExtent(layer),
    queryable,
    hasTemplate,
    scales: scalesOf(layer),
    classGroup: textOf(identify, 'CLASSGROUP') ?? textOf(layer, 'CLASSGROUP'),
    tolerance: numberOf(identify, 'TOLERANCE') ?? numberOf(layer, 'TOLERANCE'),
    toleranceUnits: choiceOf(identify, 'TOLERANCEUNITS', UNITS) ?? choiceOf(layer, 'TOLERANCEUNITS', UNITS) ?? 'pixels',
    maxFeatures: positive(numberOf(layer, 'MAXFEATURES')),
    substitutions: variables.map((variable) => variable.name),
    content(parameters) {
      if (variables.length === 0) return fixed;
      try {
        return contentOf(valuesOf(variables, parameters));
      } catch (error) {
        if (!(error instanceof MapfileError)) throw error;
        const locator = variables.map((variable) => variable.name).join(', ');
        const message = `The value of ${locator} does not fit where the map uses it.`;
        throw new ServiceError({ status: 400, code: 'InvalidParameterValue', locator, message, detail: error.message });
      }
    },
  };
}
