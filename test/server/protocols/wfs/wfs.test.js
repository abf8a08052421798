import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { layerBlock, writeLayer, writeMap } from '../../../support/data.js';
import { column, filesOf, jsonOf, outcomeOf, readFeatures, textOf } from '../../../support/read.js';
import { listing, manyPoints, MIXED, SITES, writeLayers } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';

const folder = temporaryFolder(t);
const data = writeLayers(folder, SITES, MIXED, manyPoints(3000));
const tile = (name, crs, wkt, code) =>
  writeLayer(join(folder, name), {
    name: 't',
    format: 'FlatGeobuf',
    crs,
    fields: { code: 'Integer' },
    rows: [[wkt, code]],
  });
tile('west.fgb', 'EPSG:4326', 'POINT (1 0)', 1);
tile('east.fgb', 'EPSG:3857', 'POINT (1113194.9079327357 0)', 2);
writeLayer(join(folder, 'index.shp'), {
  name: 'index',
  format: 'ESRI Shapefile',
  type: 'POINT',
  fields: { file: 'String', srs: 'String' },
  rows: [
    ['POINT (1 0)', 'west.fgb', 'EPSG:4326'],
    ['POINT (10 0)', 'east.fgb,0', 'EPSG:3857'],
  ],
});
writeFileSync(join(folder, 'systems'), '# ours\n<7> +proj=merc +a=6378137 +b=6378137 +nadgrids=@null <>\n');
mkdirSync(join(folder, 'notes'));
writeFileSync(join(folder, 'notes/licence.txt'), 'free');

const STORED = `<StoredQueryDescription id='named'><Parameter name='label' type='xs:string'/><QueryExpressionText returnFeatureTypes='ms:sites'>
  <Query typeNames='sites'><Filter><PropertyIsEqualTo><ValueReference>label</ValueReference><Literal>\${label}</Literal></PropertyIsEqualTo></Filter></Query>
  </QueryExpressionText></StoredQueryDescription>`;
const layer = (name, table, keywords = '', metadata = '', type = 'POINT') =>
  layerBlock(name, data, {
    type,
    keywords: `DATA "${table}" ${keywords}`,
    metadata: `"gml_featureid" "code" ${metadata}`,
  });
const ALL = 'METADATA "gml_include_items" "all" "gml_types" "auto" END';
const FILTERS = {
  'FILTER ([code] > 1 AND NOT "[label]" ~* "^=sum")': [2, 3],
  'FILTERITEM "label" FILTER /ø$/': [1],
  'FILTERITEM "code" FILTER {2,4}': [2, 4],
  'FILTERITEM "label" FILTER "TROMSØ"i': [1],
  'FILTER (`[seen]` > `2021-01-01`)': [5],
  'FILTER ([code] % 2 = 0 || [code] IN "5")': [2, 4, 5],
  'FILTER "code < 3"': [1, 2],
  'EXTENT 0 0 90 90': [1, 3],
};
const layers = [
  layer('sites', 'sites', '', '"gml_exclude_items" "secret" "wfs_additional_files_in_output" "notes"'),
  layer('mixed', 'mixed'),
  layer('areas', 'mixed', '', '', 'POLYGON'),
  layer('many', 'many', '', '"wfs_maxfeatures" "1200"'),
  layer('hidden', 'sites', '', '"wfs_enable_request" "!*"'),
  layer(
    'shaped',
    'sites',
    '',
    `"gml_include_items" "code,label,day" "gml_label_alias" "2 words" "gml_groups" "when" "gml_when_group" "day"
    "gml_constants" "origin" "gml_origin_value" "a&b" "gml_mandatory_items" "label" "gml_geometries" "spot" "gml_spot_type" "multipoint"`,
  ),
  layer('chosen', 'sites', 'FILTER ("[label]" = "%label%") VALIDATION "label" "^[^!]*$" "default_label" "Tromsø" END'),
  ...Object.keys(FILTERS).map((keywords, at) => layer(`f${at}`, 'sites', keywords)),
  `LAYER NAME tiles TYPE POINT TILEINDEX "index" TILEITEM "file" TILESRS "srs" ${ALL} END`,
  `LAYER NAME inline TYPE LINE PROCESSING "ITEMS=code,label" PROJECTION "init=systems:7" END ${ALL}
    FEATURE POINTS 0 0 1113194.9079327357 0 END ITEMS "1;first" END FEATURE WKT "LINESTRING(0 0,1 1)" ITEMS "2;second" END END`,
];
const metadata = `${listing('geojson', 'shapezip')} "wfs_storedqueries" "named" "wfs_named_inlinedef" "${STORED}"`;
const server = await startServer(t, [
  writeMap(folder, layers.join('\n'), { metadata }),
  writeMap(folder, layer('other', 'sites'), { name: 'second' }),
]);
const features = async (TYPENAMES, more) =>
  (await jsonOf(server.wfs({ TYPENAMES, OUTPUTFORMAT: 'geojson', ...more }))).features;
const codes = async (...args) => column(await features(...args), 'code');
const ids = (xml) => [...xml.matchAll(/<ms:\w+ [^>]*(?:gml:id|fid)="\w+\.(\d+)"/g)].map((match) => Number(match[1]));
const post = (body, type = 'text/xml') =>
  fetch(`${server.url}/ows`, { method: 'POST', body, headers: { 'content-type': type } });

t.test('GDAL reads each version of GML against our schema', async (t) => {
  const expected = (await features('mixed')).map(({ geometry }) => geometry);
  for (const VERSION of ['1.0.0', '1.1.0', '2.0.0']) {
    const [gml, xsd] = await Promise.all(
      ['GetFeature', 'DescribeFeatureType'].map((REQUEST) =>
        textOf(server.wfs({ REQUEST, VERSION, TYPENAME: 'mixed' })),
      ),
    );
    t.strictSame(
      readFeatures({ 'a.gml': gml, 'a.xsd': xsd }).map(({ geometry }) => geometry),
      expected,
      VERSION,
    );
  }
});

t.test('axis order follows the version and the spelling of the CRS', async (t) => {
  const position = async (more) =>
    /<gml:(?:pos|coordinates)>([^<]*)<\/gml:\w+><\/gml:Point>/.exec(
      await textOf(server.wfs({ TYPENAMES: 'sites', ...more })),
    )[1];
  t.strictSame(await Promise.all([{ VERSION: '1.0.0' }, {}, { SRSNAME: 'CRS:84' }].map(position)), [
    '10.75,59.91',
    '59.91 10.75',
    '10.75 59.91',
  ]);
  t.strictSame(await codes('sites', { BBOX: '1100000,8000000,1300000,9000000,EPSG:3857' }), [1]);
});

t.test('next links walk a posted query, and counts are true', async (t) => {
  const filter =
    '<Filter><PropertyIsGreaterThan><ValueReference>code</ValueReference><Literal>100</Literal></PropertyIsGreaterThan></Filter>';
  const sort =
    '<SortBy><SortProperty><ValueReference>code</ValueReference><SortOrder>DESC</SortOrder></SortProperty></SortBy>';
  const walked = [];
  const query = `<Query typeNames="ms:many">${filter}${sort}</Query>`;
  let xml = await textOf(post(`<GetFeature service="WFS" version="2.0.0">${query}</GetFeature>`));
  while (xml) {
    t.match(xml.slice(0, 3000), 'numberMatched="2900"');
    walked.push(...ids(xml));
    const next = / next="(.*?)"/.exec(xml)?.[1].replaceAll('&amp;', '&');
    xml = next && (await textOf(fetch(next)));
  }
  t.strictSame(
    walked,
    Array.from({ length: 2900 }, (_, at) => 3000 - at),
  );
  t.strictSame(await codes('many', { STARTINDEX: 2500, COUNT: 2 }), [2501, 2502]);
  t.strictSame(await codes('sites,mixed', { STARTINDEX: 4, COUNT: 2 }), [5, 1]);
  t.equal(
    (await server.wfs({ TYPENAMES: 'many', OUTPUTFORMAT: 'geojson' }, { method: 'HEAD' })).headers.get(
      'ogrserve-truncated',
    ),
    'true',
  );
});

t.test('gml_* metadata shapes the document', async (t) => {
  const xml = await textOf(server.wfs({ TYPENAMES: 'shaped', VERSION: '1.1.0' }));
  t.match(
    xml,
    /<ms:spot><gml:MultiPoint[^]*<ms:_2_words>Tromsø<[^]*<ms:origin>a&amp;b<[^]*<ms:when>\s*<ms:day>2020-02-29</,
  );
  t.match(xml, '<ms:_2_words xsi:nil="true"/>');
  t.match(
    await textOf(
      server.wfs({ REQUEST: 'GetPropertyValue', TYPENAMES: 'shaped', VALUEREFERENCE: 'ms:shaped/@gml:id', COUNT: 1 }),
    ),
    '<wfs:member>shaped.1</wfs:member>',
  );
  t.strictSame((await features('shaped', { PROPERTYNAME: 'when/day' }))[0].properties, {
    '2 words': 'Tromsø',
    day: '2020-02-29',
  });
});

t.test('the mapfile decides which rows are served', async (t) => {
  for (const [at, [keywords, expected]] of Object.entries(FILTERS).entries()) {
    t.strictSame(await codes(`f${at}`), expected, keywords);
  }
  t.strictSame(await codes('areas'), [4, 5, 6, 7]);
  t.strictSame(
    [
      await codes('chosen'),
      await codes('chosen', { LABEL: '=SUM(A1)' }),
      await codes('chosen', { LABEL: '" OR "a" = "a' }),
    ],
    [[1], [4], []],
  );
  t.strictSame(
    (await features('tiles')).map(({ geometry }) => Math.round(geometry.coordinates[0])),
    [1, 10],
  );
  const [first] = await features('inline');
  t.strictSame([first.properties, Math.round(first.geometry.coordinates[1][0])], [{ code: '1', label: 'first' }, 10]);
  t.equal(String((await filesOf(server.wfs({ TYPENAMES: 'sites', OUTPUTFORMAT: 'shapezip' })))['licence.txt']), 'free');
});

t.test('stored queries, forms, ECQL and distances', async (t) => {
  t.strictSame(ids(await textOf(server.wfs({ STOREDQUERY_ID: 'named', LABEL: '東京 <&> "x"' }))), [2]);
  t.strictSame(
    ids(
      await textOf(
        post('service=WFS&version=1.1.0&request=GetFeature&featureid=sites.4', 'application/x-www-form-urlencoded'),
      ),
    ),
    [4],
  );
  t.strictSame(
    await codes('sites', { CQL_FILTER: "BBOX(the_geom, 0, 50, 20, 70, 'EPSG:4326') AND label ILIKE 'trom%'" }),
    [1],
  );
  t.strictSame(await codes('sites,mixed', { CQL_FILTER: "IN ('sites.2'); geometry IS NULL" }), [2, 6]);
  const near = (metres) => codes('sites', { CQL_FILTER: `DWITHIN(geom, POINT(10.75 59.92), ${metres}, meters)` });
  t.strictSame([await near(1100), await near(1130)], [[], [1]]);
});

t.test('each map has its name', async (t) => {
  const capabilities = await textOf(server.wfs({ REQUEST: 'GetCapabilities', map: 'second' }));
  t.match(capabilities, /ows\?map=second&amp;[^]*<Name>ms:other</);
  t.notMatch(await textOf(server.wfs({ REQUEST: 'GetCapabilities' })), 'ms:hidden');
});

t.test('bad input gets a 4xx that names the parameter', async (t) => {
  const cases = {
    typeNames: { TYPENAMES: 'hidden' },
    propertyName: { PROPERTYNAME: 'secret' },
    sortBy: { SORTBY: 'secret' },
    srsName: { SRSNAME: 'file:///etc/hostname' },
    outputFormat: { OUTPUTFORMAT: 'gpkg' },
    count: { COUNT: '-1' },
    BBOX: { BBOX: '1,2,3,x' },
    filter: { FILTER: '<Filter><And></Filter>' },
    CQL_FILTER: { CQL_FILTER: 'code >' },
    label: { TYPENAMES: 'chosen', LABEL: '!' },
    map: { map: join(folder, 'second.map') },
  };
  for (const [locator, more] of Object.entries(cases)) {
    t.match(
      await outcomeOf(server.wfs({ TYPENAMES: 'sites', ...more })),
      new RegExp(`^40[04] [^]*locator="${locator}"`),
    );
  }
  t.match(await outcomeOf(server.wfs({ VERSION: '1.0.0' })), /^400 [^]*<ServiceExceptionReport/);
  t.match(await outcomeOf(post('<!DOCTYPE a><GetCapabilities/>')), /^400 [^]*DOCTYPE/);
});
