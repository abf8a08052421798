// The site in a real browser, and the services as OpenLayers calls them.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { chromium } from 'playwright-core';
import t from 'tap';
import { findProgram, skipReason } from '../../support/database-process.js';
import { column, readFeatures, unzipped } from '../../support/read.js';
import { startServer } from '../../support/server.js';

const executablePath = findProgram('chromium') ?? findProgram('chromium-browser');
const VIEWER = `import GeoJSON from 'ol/format/GeoJSON.js'; import WFS from 'ol/format/WFS.js'; import TileWMS from 'ol/source/TileWMS.js';
  import WMSGetFeatureInfo from 'ol/format/WMSGetFeatureInfo.js'; import { equalTo } from 'ol/format/filter.js';
  Object.assign(window, { GeoJSON, WFS, TileWMS, WMSGetFeatureInfo, equalTo });`;

t.test('in Chromium', { skip: skipReason(executablePath ? undefined : 'Chromium is not installed') }, async (t) => {
  const server = await startServer(t, [join(import.meta.dirname, '../../../mapfiles/demo.map'), '--allow-uploads']);
  const browser = await chromium.launch({ executablePath });
  t.teardown(() => browser.close());
  async function open(t, address, options) {
    const page = await browser.newPage(options);
    const errors = [];
    page.on('console', (message) => {
      if (message.type() === 'error') errors.push(message.text());
    });
    page.on('pageerror', (error) => errors.push(error.message));
    await page.goto(address);
    const end = async () => {
      t.strictSame(errors, [], 'no console error');
      await page.close();
    };
    return { page, end };
  }
  const downloaded = async (page, button) => {
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('button', { name: button, exact: true }).click(),
    ]);
    return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
  };

  await t.test('browse, filter, click, draw and download', async (t) => {
    const { page, end } = await open(t, server.url);
    await page.getByRole('searchbox').fill('capitals');
    await page.keyboard.press('Enter');
    await page.getByText('1 layer for').waitFor();
    await page.getByRole('link', { name: 'Cities' }).click();
    await page.getByText(/Showing 2,000 of the 4,\d+ features in view/).waitFor();

    await page.locator('#filter').fill('population >');
    await page.keyboard.press('Enter');
    await page.getByText('At position 13: expected a property or a value').waitFor();
    await page.locator('#filter').fill("country_code = 'NO'");
    await page.keyboard.press('Enter');
    await page.locator('#map[data-shown="4"]').waitFor();
    await page.getByRole('link', { name: 'population' }).click();
    await page.locator('[aria-sort=ascending]').waitFor();
    await page.getByRole('link', { name: 'population' }).click();
    await page.locator('[aria-sort=descending]').waitFor();
    await page.reload();
    t.match(await page.locator('tbody tr[data-id]').first().innerText(), 'Oslo', 'the address holds the state');

    await page.getByRole('cell', { name: 'Bergen' }).click();
    await page.locator('#details').getByText('Bergen').waitFor();
    await page.getByRole('button', { name: 'Close' }).click();
    await page.locator('#map').click();
    await page.locator('#details').getByText('Bergen').waitFor();

    await page.getByRole('button', { name: 'Draw on the map' }).click();
    const { width, height } = await page.locator('#map').boundingBox();
    for (const step of [-20, 20]) {
      await page.locator('#map').click({ position: { x: width / 2 + step, y: height / 2 + step } });
    }
    await page.getByText('1 feature selected.').waitFor();
    await page.getByLabel('Format').selectOption('shapezip');
    await page.locator('select[name=crs]').selectOption({ label: 'EPSG:3857' });
    const { bytes } = await downloaded(page, 'Download');
    const features = readFeatures(await unzipped(bytes));
    t.strictSame(column(features, 'name'), ['Bergen']);
    const [, northing] = features[0].geometry.coordinates;
    t.ok(northing > 8e6, 'the coordinates are metres');
    await end();
  });

  await t.test('on a phone with no JavaScript', async (t) => {
    const { page, end } = await open(t, `${server.url}/ogcapi/collections/countries`, {
      javaScriptEnabled: false,
      viewport: { width: 360, height: 700 },
    });
    await page.getByRole('link', { name: 'Next' }).click();
    await page.getByText('21–40 of').waitFor();
    await page.locator('#filter').fill("name = 'Fiji'");
    await page.getByRole('button', { name: 'Apply' }).click();
    const { bytes } = await downloaded(page, 'Download');
    t.strictSame(column(JSON.parse(bytes).features, 'name'), ['Fiji']);
    t.ok((await page.locator('main').boundingBox()).width <= 360);
    await page.locator('[data-details]').click();
    t.match(await page.locator('#properties').innerText(), 'Fiji');
    await end();
  });

  await t.test('convert a file', async (t) => {
    const { page, end } = await open(t, `${server.url}/convert`);
    await page.locator('[name=file]').setInputFiles({
      name: 'trees.csv',
      mimeType: 'text/csv',
      buffer: Buffer.from('<i>kind</i>,lat,lon\noak,50,7\nash,51,8\n'),
    });
    await page.locator('#map[data-shown="2"]').waitFor();
    t.match(await page.locator('#found').innerText(), /2 features[^]*<i>kind<\/i>/);
    await page.getByLabel('Format').selectOption('gpkg');
    await page.getByLabel('To CRS').fill('EPSG:3857');
    const { name, bytes } = await downloaded(page, 'Convert and download');
    t.equal(name, 'trees.gpkg');
    const [oak] = readFeatures({ [name]: bytes });
    t.equal(Math.round(oak.geometry.coordinates[0]), 779236);
    await end();
  });

  await t.test('OpenLayers on another origin reads WFS and GetFeatureInfo', async (t) => {
    const [{ text }] = buildSync({
      stdin: { contents: VIEWER, resolveDir: import.meta.dirname },
      bundle: true,
      write: false,
    }).outputFiles;
    const other = createServer(({ url }, response) =>
      response.end(url === '/viewer.js' ? text : '<!doctype html><script charset="utf-8" src="viewer.js"></script>'),
    ).listen(0, '127.0.0.1');
    t.teardown(() => other.close());
    await once(other, 'listening');
    const { page, end } = await open(t, `http://127.0.0.1:${other.address().port}/`);
    const found = await page.evaluate(async (url) => {
      const { WFS, TileWMS, GeoJSON, WMSGetFeatureInfo, equalTo } = window;
      const read = async (format, ...request) => format.readFeatures(await (await fetch(...request)).text())[0];
      const results = [];
      for (const version of ['1.1.0', '2.0.0']) {
        const format = new WFS({ version });
        const query = format.writeGetFeature({
          featureTypes: ['cities'],
          featurePrefix: 'ms',
          featureNS: 'http://mapserver.gis.umn.edu/mapserver',
          srsName: 'EPSG:4326',
          filter: equalTo('name', 'Oslo'),
        });
        const feature = await read(format, url, {
          method: 'POST',
          headers: { 'content-type': 'text/xml' },
          body: new XMLSerializer().serializeToString(query),
        });
        results.push(feature.getGeometry().getCoordinates().slice(0, 2).map(Math.round).join());
      }
      for (const [INFO_FORMAT, format] of [
        ['application/geo+json', new GeoJSON()],
        ['application/vnd.ogc.gml', new WMSGetFeatureInfo()],
      ]) {
        const address = new TileWMS({ url, params: { LAYERS: 'countries' } }).getFeatureInfoUrl(
          [260000, 5900000],
          1000,
          'EPSG:3857',
          { INFO_FORMAT },
        );
        results.push((await read(format, address)).get('name'));
      }
      return results;
    }, `${server.url}/ows`);
    t.strictSame(found, ['11,60', '11,60', 'France', 'France']);
    await end();
  });
});
