// What WFS capabilities say of filters, in each version of Filter Encoding.
import { type Markup, markup } from '../../../shared/xml-text.js';
import { type FilterFunction, FUNCTIONS, type FunctionType } from '../cql2/functions.js';
import { COMPARISONS, SPATIAL, TEMPORAL } from './operators.js';

export type FesVersion = '1.0' | '1.1' | '2.0';

const SPATIAL_NAMES = [...Object.keys(SPATIAL), 'DWithin', 'Beyond'];
/** Version 1.1 has no names for the multi types, which are read all the same. */
const SIMPLE_GEOMETRIES = ['Envelope', 'Point', 'LineString', 'Polygon'];
const GEOMETRIES = [
  ...SIMPLE_GEOMETRIES,
  'Box',
  'Curve',
  'Surface',
  'MultiPoint',
  'MultiLineString',
  'MultiCurve',
  'MultiPolygon',
  'MultiSurface',
  'MultiGeometry',
];
const COMPARISONS_1_1 = [
  'EqualTo',
  'NotEqualTo',
  'LessThan',
  'GreaterThan',
  'LessThanEqualTo',
  'GreaterThanEqualTo',
  'Like',
  'Between',
  'NullCheck',
];
const COMPARISONS_2_0 = [
  ...Object.keys(COMPARISONS),
  'PropertyIsLike',
  'PropertyIsBetween',
  'PropertyIsNull',
  'PropertyIsNil',
];
/** The capabilities schema has no name for AnyInteracts. */
const TEMPORAL_NAMES = Object.keys(TEMPORAL).filter((name) => name !== 'AnyInteracts');

const CONFORMANCE = {
  ImplementsQuery: true,
  ImplementsAdHocQuery: true,
  ImplementsFunctions: true,
  ImplementsResourceId: true,
  ImplementsMinStandardFilter: true,
  ImplementsStandardFilter: true,
  ImplementsMinSpatialFilter: true,
  ImplementsSpatialFilter: true,
  ImplementsMinTemporalFilter: true,
  ImplementsTemporalFilter: true,
  ImplementsVersionNav: false,
  ImplementsSorting: true,
  ImplementsExtendedOperators: false,
  ImplementsMinimumXPath: true,
  ImplementsSchemaElementFunc: false,
};

const SCHEMA_TYPES: Readonly<Record<FunctionType, string>> = {
  string: 'xs:string',
  number: 'xs:double',
  integer: 'xs:long',
  datetime: 'xs:dateTime',
  boolean: 'xs:boolean',
  geometry: 'gml:AbstractGeometryType',
};

/** An empty element for each name, which it holds in its attribute `name`. */
function named(tag: string, names: readonly string[], prefix = ''): Markup[] {
  return names.map((name) => markup`<${tag} name="${prefix}${name}"/>`);
}

function functionNames(tag: string): Markup[] {
  return FUNCTIONS.map((entry) => markup`<ogc:${tag} nArgs="${entry.arguments.length}">${entry.name}</ogc:${tag}>`);
}

function version10(): Markup {
  const names = SPATIAL_NAMES.map((name) => (name === 'Intersects' ? 'Intersect' : name));
  const operators = names.map((name) => markup`<ogc:${name}/>`);
  return markup`<ogc:Filter_Capabilities xmlns:ogc="http://www.opengis.net/ogc">
<ogc:Spatial_Capabilities><ogc:Spatial_Operators>${operators}</ogc:Spatial_Operators></ogc:Spatial_Capabilities>
<ogc:Scalar_Capabilities>
<ogc:Logical_Operators/>
<ogc:Comparison_Operators><ogc:Simple_Comparisons/><ogc:Like/><ogc:Between/><ogc:NullCheck/></ogc:Comparison_Operators>
<ogc:Arithmetic_Operators><ogc:Simple_Arithmetic/>
<ogc:Functions><ogc:Function_Names>${functionNames('Function_Name')}</ogc:Function_Names></ogc:Functions>
</ogc:Arithmetic_Operators>
</ogc:Scalar_Capabilities>
</ogc:Filter_Capabilities>`;
}

function version11(): Markup {
  const operands = SIMPLE_GEOMETRIES.map((name) => markup`<ogc:GeometryOperand>gml:${name}</ogc:GeometryOperand>`);
  const comparisons = COMPARISONS_1_1.map((name) => markup`<ogc:ComparisonOperator>${name}</ogc:ComparisonOperator>`);
  return markup`<ogc:Filter_Capabilities xmlns:ogc="http://www.opengis.net/ogc" xmlns:gml="http://www.opengis.net/gml">
<ogc:Spatial_Capabilities>
<ogc:GeometryOperands>${operands}</ogc:GeometryOperands>
<ogc:SpatialOperators>${named('ogc:SpatialOperator', SPATIAL_NAMES)}</ogc:SpatialOperators>
</ogc:Spatial_Capabilities>
<ogc:Scalar_Capabilities>
<ogc:LogicalOperators/>
<ogc:ComparisonOperators>${comparisons}</ogc:ComparisonOperators>
<ogc:ArithmeticOperators><ogc:SimpleArithmetic/>
<ogc:Functions><ogc:FunctionNames>${functionNames('FunctionName')}</ogc:FunctionNames></ogc:Functions>
</ogc:ArithmeticOperators>
</ogc:Scalar_Capabilities>
<ogc:Id_Capabilities><ogc:EID/><ogc:FID/></ogc:Id_Capabilities>
</ogc:Filter_Capabilities>`;
}

function describeFunction(entry: FilterFunction): Markup {
  const args = entry.arguments.map(
    (type, i) => markup`<fes:Argument name="${type}${i + 1}"><fes:Type>${SCHEMA_TYPES[type]}</fes:Type></fes:Argument>`,
  );
  return markup`<fes:Function name="${entry.name}"><fes:Returns>${SCHEMA_TYPES[entry.returns]}</fes:Returns>
<fes:Arguments>${args}</fes:Arguments></fes:Function>
`;
}

function version20(): Markup {
  const constraints = Object.entries(CONFORMANCE).map(
    ([name, met]) => markup`<fes:Constraint name="${name}">
<ows:NoValues/><ows:DefaultValue>${met ? 'TRUE' : 'FALSE'}</ows:DefaultValue></fes:Constraint>
`,
  );
  return markup`<fes:Filter_Capabilities xmlns:fes="http://www.opengis.net/fes/2.0"
 xmlns:ows="http://www.opengis.net/ows/1.1" xmlns:gml="http://www.opengis.net/gml/3.2"
 xmlns:xs="http://www.w3.org/2001/XMLSchema">
<fes:Conformance>${constraints}</fes:Conformance>
<fes:Id_Capabilities><fes:ResourceIdentifier name="fes:ResourceId"/></fes:Id_Capabilities>
<fes:Scalar_Capabilities>
<fes:LogicalOperators/>
<fes:ComparisonOperators>${named('fes:ComparisonOperator', COMPARISONS_2_0)}</fes:ComparisonOperators>
</fes:Scalar_Capabilities>
<fes:Spatial_Capabilities>
<fes:GeometryOperands>${named('fes:GeometryOperand', GEOMETRIES, 'gml:')}</fes:GeometryOperands>
<fes:SpatialOperators>${named('fes:SpatialOperator', SPATIAL_NAMES)}</fes:SpatialOperators>
</fes:Spatial_Capabilities>
<fes:Temporal_Capabilities>
<fes:TemporalOperands>${named('fes:TemporalOperand', ['TimeInstant', 'TimePeriod'], 'gml:')}</fes:TemporalOperands>
<fes:TemporalOperators>${named('fes:TemporalOperator', TEMPORAL_NAMES)}</fes:TemporalOperators>
</fes:Temporal_Capabilities>
<fes:Functions>${FUNCTIONS.map(describeFunction)}</fes:Functions>
</fes:Filter_Capabilities>`;
}

const WRITERS: Readonly<Record<FesVersion, () => Markup>> = { '1.0': version10, '1.1': version11, '2.0': version20 };

/** The `Filter_Capabilities` element of a Filter Encoding version. It declares the namespaces that it uses. */
export function filterCapabilities(version: FesVersion): Markup {
  return WRITERS[version]();
}
