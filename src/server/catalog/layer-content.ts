// Reads the parts of a LAYER in which `%name%` may stand: its source, its FILTER and its classes.
import { ServiceError } from '../../shared/errors.js';
import type { Expression } from '../../shared/query/filter.js';
import { parseMapfileExpression, type Substitutions } from '../filter/mapfile/expression.js';
import { withWholeTimes } from '../filter/mapfile/whole-times.js';
import { all, last, MapfileError, pairsOf, type Statement, textOf } from '../mapfile/syntax.js';
import { markedNames } from './marks.js';
import type { ClassDefinition, LayerContent, LayerDefinition, Parameters } from './model.js';
import { readScales } from './ranges.js';
import { sourceSpec, type Surroundings } from './source-spec.js';
import { findVariables, UnfitValue, valuesOf, type Variable } from './substitution.js';

export interface ContentFacts {
  /** The CRS of the layer's PROJECTION. */
  readonly crs?: string;
  /** Whether the layer's classes decide what a query finds. If not, they only draw, and are not read. */
  readonly usesClasses: boolean;
}

const SUBSTITUTED_KEYWORDS = ['DATA', 'CONNECTION', 'TILEINDEX', 'FILTER', 'PROCESSING', 'EXPRESSION'];

/** A FILTER or an EXPRESSION. `item` is the FILTERITEM or CLASSITEM that a plain value is compared with. */
function readExpression(
  statement: Statement | undefined,
  item: string | undefined,
  values: Substitutions,
): Expression | undefined {
  const token = statement?.values[0];
  if (!token || token.text === '') return undefined;
  const { kind, text, ignoreCase = false } = token;
  const form = kind === 'regex' || kind === 'logical' || kind === 'list' ? kind : 'string';
  try {
    return parseMapfileExpression({ form, text, ignoreCase }, item, values);
  } catch (error) {
    if (error instanceof ServiceError) throw new MapfileError(token, `${statement.keyword}: ${error.message}`);
    throw error;
  }
}

function readClass(block: Statement, classItem: string | undefined, values: Substitutions): ClassDefinition {
  const isOff = /^off$/i.test(textOf(block, 'STATUS') ?? '');
  return {
    filter: readExpression(last(block, 'EXPRESSION'), classItem, values),
    scales: readScales(block),
    hasTemplate: Boolean(textOf(block, 'TEMPLATE')) && !isOff,
    group: textOf(block, 'GROUP'),
  };
}

/** The variables that stand in a layer or its classes. */
export function layerVariables(layer: Statement, map: Statement): Variable[] {
  const classes = all(layer, 'CLASS');
  const texts = [layer, ...classes]
    .flatMap((block) => block.children)
    .filter(({ keyword }) => SUBSTITUTED_KEYWORDS.includes(keyword))
    .map(({ values }) => values[0].text);
  const boundTexts = pairsOf(layer, 'BINDVALS').map(([, value]) => value);
  return findVariables([...texts, ...boundTexts], [...classes, layer, last(map, 'WEB')]);
}

/** The mapfile was read without an error at the start, so a later one is the fault of a client's value. */
function unfitValue(variables: readonly Variable[], error: MapfileError): ServiceError {
  const locator = variables.map(({ name }) => name).join(', ');
  const message = `The value of ${locator} does not fit where the map uses it.`;
  return new ServiceError({ status: 400, code: 'InvalidParameterValue', locator, message, detail: error.message });
}

type Read = (values: Substitutions) => LayerContent;

/** Gives the error, if a value does not fit its place. */
function tryReading(read: Read, values: Substitutions): LayerContent | UnfitValue {
  try {
    return read(values);
  } catch (error) {
    if (error instanceof UnfitValue) return error;
    throw error;
  }
}

/** Reading once shows mistakes at the start. A 0 stands in for each value that a request has yet to give. */
function readAtStart(read: Read, variables: readonly Variable[]): LayerContent {
  const content = tryReading(read, new Map(variables.map(({ name, initial }) => [name, initial ?? '0'])));
  if (!(content instanceof UnfitValue)) return content;
  const withoutDefaults = tryReading(read, new Map(variables.map(({ name }) => [name, '0'])));
  if (withoutDefaults instanceof UnfitValue) {
    throw new MapfileError(withoutDefaults.place, `a variable cannot be made safe here. ${withoutDefaults.message}`);
  }
  throw new MapfileError(content.place, `a variable's default does not fit here. ${content.message}`);
}

/** Gives the function that reads a layer's content for one request. Throws a MapfileError for a mistake in it. */
export function contentReader(
  layer: Statement,
  variables: readonly Variable[],
  { crs, usesClasses }: ContentFacts,
  around: Surroundings,
): LayerDefinition['content'] {
  const classes = usesClasses ? all(layer, 'CLASS') : [];
  const namesInData = [...markedNames([textOf(layer, 'DATA') ?? ''])];
  const isPostgis = /^postgis$/i.test(textOf(layer, 'CONNECTIONTYPE') ?? '');
  const read: Read = (values) => {
    const source = sourceSpec(layer, crs, around, values);
    const filter = readExpression(last(layer, 'FILTER'), textOf(layer, 'FILTERITEM'), values);
    return {
      source,
      filter: filter && isPostgis ? withWholeTimes(filter) : filter,
      classes: classes.map((block) => readClass(block, textOf(layer, 'CLASSITEM'), values)),
      unsetInData: namesInData.find((name) => values.get(name) === null),
    };
  };

  const content = readAtStart(read, variables);
  if (variables.length === 0) return () => content;

  return (parameters: Parameters) => {
    try {
      return read(valuesOf(variables, parameters));
    } catch (error) {
      throw error instanceof MapfileError ? unfitValue(variables, error) : error;
    }
  };
}
