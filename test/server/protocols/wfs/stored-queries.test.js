import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { layerBlock, writeMap } from '../../../support/data.js';
import { eventually } from '../../../support/read.js';
import { SITES, writeLayers } from '../../../support/samples.js';
import { startServer, temporaryFolder } from '../../../support/server.js';
import {
  childNames,
  featureIds,
  find,
  findAll,
  postXml,
  refusalOf,
  textsOf,
  xmlOf,
} from '../../../support/read-xml.js';

const BY_ID = 'urn:ogc:def:query:OGC-WFS::GetFeatureById';
const AROUND_TOKYO = `<Envelope srsName="CRS:84">
  <lowerCorner>130 30</lowerCorner><upperCorner>140 40</upperCorner></Envelope>`;

const DEFINITIONS = {
  named: `<Title>By label</Title><Parameter name="label" type="xs:string"/>
    <QueryExpressionText returnFeatureTypes="sites"><Query typeNames="sites"><Filter><PropertyIsEqualTo>
      <ValueReference>label</ValueReference><Literal>\${label}</Literal>
    </PropertyIsEqualTo></Filter></Query></QueryExpressionText>`,
  inside: `<Parameter name="Area" type="gml:EnvelopeType"/>
    <QueryExpressionText returnFeatureTypes="ms:sites" isPrivate="true">
      <Query typeNames="sites"><Filter><BBOX>\${area}</BBOX></Filter></Query>
    </QueryExpressionText>`,
  secret: '<QueryExpressionText returnFeatureTypes="hidden"><Query typeNames="hidden"/></QueryExpressionText>',
  broken: '<Title>No query</Title>',
};

const folder = temporaryFolder(t);
const data = writeLayers(folder, SITES);
let metadata = `"wfs_storedqueries" "${Object.keys(DEFINITIONS)}"`;
for (const [id, content] of Object.entries(DEFINITIONS)) {
  writeFileSync(join(folder, `${id}.xml`), `<StoredQueryDescription id="${id}">${content}</StoredQueryDescription>`);
  metadata += ` "wfs_${id}_filedef" "${id}.xml"`;
}
const layer = (name, more = '') =>
  layerBlock(name, data, { keywords: 'DATA "sites"', metadata: `"gml_featureid" "code" ${more}` });
const layers = [layer('sites'), layer('sites.large'), layer('hidden', '"wfs_enable_request" "!*"')];
const server = await startServer(t, [writeMap(folder, layers.join(''), { metadata })]);

const byId = (ID, more) => server.wfs({ STOREDQUERY_ID: BY_ID, ID, ...more });
const post = (content) => postXml(server, `<GetFeature service="WFS" version="2.0.0">${content}</GetFeature>`);
const idsOf = async (pending) => featureIds(await xmlOf(pending));

t.test('GetFeatureById gives the bare feature', async (t) => {
  const feature = await xmlOf(byId('sites.1'));
  t.strictSame([feature.name, feature.attributes['gml:id']], ['sites', 'sites.1']);
  t.strictSame(textsOf(feature, 'label'), ['Tromsø']);
  t.strictSame(textsOf(await xmlOf(byId('sites.1', { SRSNAME: 'CRS:84' })), 'pos'), ['10.75 59.91']);
  t.equal((await xmlOf(byId('sites.large.2'))).name, 'sites.large', 'the longest name that starts the id');

  const id = 'http://www.opengis.net/def/query/OGC-WFS/0/GetFeatureById';
  const posted = await xmlOf(post(`<StoredQuery id="${id}"><Parameter name="id"> sites.4 </Parameter></StoredQuery>`));
  t.equal(posted.attributes['gml:id'], 'sites.4');

  const hits = await xmlOf(byId('sites.1', { RESULTTYPE: 'hits' }));
  t.strictSame([hits.name, hits.attributes.numberMatched], ['FeatureCollection', '1']);
});

t.test('GetFeatureById finds nothing that is absent or hidden', async (t) => {
  for (const id of ['sites.99', 'hidden.1', '1']) t.equal(await refusalOf(byId(id)), '404 NotFound id', id);
  t.equal(await refusalOf(server.wfs({ STOREDQUERY_ID: BY_ID })), '400 MissingParameterValue ID');
});

t.test('arguments fill a definition', async (t) => {
  t.strictSame(await idsOf(server.wfs({ STOREDQUERY_ID: 'NAMED', LABEL: 'Tromsø' })), ['sites.1']);
  t.strictSame(await idsOf(server.wfs({ STOREDQUERY_ID: 'named', LABEL: '</Literal>' })), [], 'text stays text');
  t.strictSame(await idsOf(server.wfs({ STOREDQUERY_ID: 'inside', AREA: AROUND_TOKYO })), ['sites.2']);
  const call = `<StoredQuery id="inside"><Parameter name="AREA">${AROUND_TOKYO}</Parameter></StoredQuery>`;
  t.strictSame(await idsOf(post(call)), ['sites.2']);
});

t.test('a call that cannot be answered names its fault', async (t) => {
  const refusal = (STOREDQUERY_ID) => refusalOf(server.wfs({ STOREDQUERY_ID }));
  t.equal(await refusal('inside'), '400 MissingParameterValue Area');
  t.equal(await refusal('secret'), '400 InvalidParameterValue storedQuery_id');
  t.equal(await refusal('broken'), '400 InvalidParameterValue storedQuery_id');
  t.equal(await refusalOf(post('<StoredQuery/>')), '400 MissingParameterValue storedQuery_id');
  await eventually(() => server.log().includes('stored query broken is not offered'));
});

t.test('the list leaves out what is hidden or broken', async (t) => {
  const list = await xmlOf(server.wfs({ REQUEST: 'ListStoredQueries' }));
  t.strictSame(
    list.children.map((query) => [query.attributes.id, textsOf(query, 'ReturnFeatureType')]),
    [
      [BY_ID, ['ms:sites', 'ms:sites.large']],
      ['named', ['ms:sites']],
      ['inside', ['ms:sites']],
    ],
  );
});

t.test('a description shows its query unless that is private', async (t) => {
  const describe = (more) => server.wfs({ REQUEST: 'DescribeStoredQueries', ...more });
  const all = await xmlOf(describe());
  const parameterNames = findAll(all, 'Parameter').map(({ attributes }) => attributes.name);
  t.strictSame(parameterNames, ['ID', 'label', 'Area']);
  t.strictSame(findAll(all, 'QueryExpressionText').map(childNames), [[], ['Query'], []]);

  const body = '<DescribeStoredQueries version="2.0.0"><StoredQueryId>named</StoredQueryId></DescribeStoredQueries>';
  const one = await xmlOf(postXml(server, body));
  t.strictSame([textsOf(one, 'Title'), find(one, 'Literal').text], [['By label'], '${label}']);
  t.equal(await refusalOf(describe({ STOREDQUERY_ID: 'secret' })), '400 InvalidParameterValue storedQuery_id');
});

t.test('a query is described once, however often it is named', async (t) => {
  const ids = '<StoredQueryId>named</StoredQueryId><StoredQueryId>NAMED</StoredQueryId>'.repeat(2000);
  const body = `<DescribeStoredQueries version="2.0.0">${ids}<StoredQueryId>inside</StoredQueryId></DescribeStoredQueries>`;
  const described = await xmlOf(postXml(server, body));
  t.strictSame(
    described.children.map(({ attributes }) => attributes.id),
    ['named', 'inside'],
  );
});
