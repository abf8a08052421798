// What is written again means what the original meant, as independent readers judge it.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import gdal from 'gdal-async';
import { SaxesParser } from 'saxes';
import t from 'tap';
import { Findings } from '../../../../../dist/src/worker/sources/files/upload/findings.js';
import { rewriteFlatGeobuf } from '../../../../../dist/src/worker/sources/files/upload/flatgeobuf.js';
import { rewriteJson } from '../../../../../dist/src/worker/sources/files/upload/json.js';
import { safeWkt } from '../../../../../dist/src/worker/sources/files/upload/safe-wkt.js';
import { parseWkt, wktText } from '../../../../../dist/src/worker/sources/files/upload/wkt-tree.js';
import { rewriteXml } from '../../../../../dist/src/worker/sources/files/upload/xml.js';
import { temporaryFolder } from '../../../../support/server.js';
import { point, projected, written } from '../../../../support/uploads.js';

const folder = temporaryFolder(t);

function rewritten(content, rewrite) {
  const source = join(folder, 'source');
  const target = join(folder, 'target');
  writeFileSync(source, content);
  rmSync(target, { force: true });
  rewrite(source, target, new Findings(source));
  return readFileSync(target);
}

const holds = (t, ...property) => t.doesNotThrow(() => fc.assert(fc.property(...property)));

t.test('JSON keeps every value, however it is spaced', async (t) => {
  const key = fc.oneof(fc.constantFrom('crs', 'type', 'properties'), fc.string({ unit: 'binary' }));
  holds(t, fc.dictionary(key, fc.jsonValue({ stringUnit: 'binary' })), fc.nat(3), (properties, indent) => {
    const feature = point(properties);
    return String(rewritten(JSON.stringify(feature, null, indent), rewriteJson)) === `${JSON.stringify(feature)}\n`;
  });
  const long = JSON.stringify(point({ text: 'ö\\"'.repeat(500_000) }));
  t.equal(String(rewritten(`jsonp(${long});`, rewriteJson)), `${long}\n`, 'across chunks, and inside a JSONP call');
  t.equal(String(rewritten('{"a":[NaN,-Infinity,],"b":"\n"}', rewriteJson)), '{"a":[NaN,-Infinity],"b":"\\u000a"}\n');
});

t.test('JSON that is cut anywhere is refused', async (t) => {
  const text = JSON.stringify(point({ a: 'b\u0001', c: [null] }));
  for (let length = 1; length < text.length; length++) {
    t.throws(() => rewritten(text.slice(0, length), rewriteJson), { detail: /is cut short$/ });
  }
  t.throws(() => rewritten(`{"a":${'['.repeat(2000)}`, rewriteJson), { detail: /nested more than 1024/ });
});

function eventsOf(xml) {
  const events = [];
  const parser = new SaxesParser();
  parser.on('opentag', ({ name, attributes }) => events.push([name, { ...attributes }]));
  parser.on('text', (text) => events.push(text));
  parser.write(xml.trim().replace(/^<\?.*\n/, '')).close();
  return JSON.stringify(events);
}

t.test('XML keeps every value, and no text in it can pass for an attribute', async (t) => {
  const text = fc.string({ unit: fc.constantFrom(...'<>&"\'=\t\n\r ö😀', 'srsName=', ']]>') });
  const escape = (value) => [...value].map((character) => `&#${character.codePointAt(0)};`).join('');
  holds(t, fc.array(fc.tuple(text, text)), (pairs) => {
    const elements = pairs.map(([value, content]) => `<p:b c='${escape(value)}'>${escape(content)}</p:b>`);
    const xml = `<a>${elements.join('')}</a>`;
    const result = String(rewritten(xml, (source, target) => rewriteXml(source, target, {})));
    return eventsOf(result) === eventsOf(xml) && !/srsName=["']/.test(result);
  });
  const swelling = `<!DOCTYPE a [<!ENTITY e "${'e'.repeat(10_000)}">]><a>${'&e;'.repeat(2000)}</a>`;
  t.throws(() => rewritten(swelling, (source, target) => rewriteXml(source, target, {})), { detail: /expand to more/ });
});

t.test('a tree of WKT reads back as itself', async (t) => {
  const { node } = fc.letrec((tie) => ({
    item: fc.oneof(
      { maxDepth: 4 },
      fc.record({ kind: fc.constant('text'), value: fc.string() }),
      fc.record({ kind: fc.constant('word'), value: fc.double().map(String) }),
      tie('node'),
    ),
    node: fc.record({
      kind: fc.constant('node'),
      keyword: fc.constantFrom('A', 'B_2'),
      items: fc.array(tie('item'), { minLength: 1, maxLength: 4 }),
    }),
  }));
  holds(t, node, (root) => JSON.stringify(parseWkt(wktText([root])).roots) === JSON.stringify([root]));
});

t.test('a rebuilt CRS is the same CRS', async (t) => {
  const codes = [4326, 4807, 3857, 2263, 27700, 27572, 2056, 3035, 3413, 5514, 7415, 4978, 28992, 3005];
  const definitions = ['+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10 +R=6371000', '+proj=geos +h=1000 +sweep=x'];
  const references = [
    ...codes.map((code) => gdal.SpatialReference.fromEPSG(code)),
    ...definitions.map((text) => gdal.SpatialReference.fromProj4(text)),
  ];
  for (const reference of references) {
    // Without its codes, nothing can stand in for a part that is refused.
    const wkt = reference.toWKT().replace(/,AUTHORITY\[[^\]]*\]/g, '');
    t.ok(gdal.SpatialReference.fromWKT(safeWkt(wkt)).isSame(gdal.SpatialReference.fromWKT(wkt)), wkt.slice(0, 40));
  }
});

t.test('a FlatGeobuf with any byte of its header changed is written again or refused', async (t) => {
  const { 'f.fgb': original } = written(folder, 'f.fgb', 'FlatGeobuf', projected());
  const features = original.subarray(12 + original.readUInt32LE(8));
  holds(t, fc.integer({ min: 12, max: 200 }), fc.nat(255), (position, byte) => {
    const changed = Buffer.from(original).fill(byte, position, position + 1);
    try {
      const result = rewritten(changed, rewriteFlatGeobuf);
      return result.subarray(12 + result.readUInt32LE(8)).equals(features);
    } catch (error) {
      return error.code === 'SourceUnreadable';
    }
  });
});
