// Bundles the site's script, style and world outline into dist/site/.
import { copyFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { feature } from 'topojson-client';

await build({
  entryPoints: ['src/server/web/client/site.ts', 'src/server/web/client/site.css'],
  outdir: 'dist/site',
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  banner: { js: '/*! Includes OpenLayers, © 2005-present OpenLayers Contributors, under the BSD 2-Clause licence. */' },
});
copyFileSync('src/server/web/client/icon.svg', 'dist/site/icon.svg');
copyFileSync('node_modules/ol/LICENSE.md', 'dist/site/OPENLAYERS-LICENSE.txt');

/** A ring that crosses the antimeridian goes on past it, and one around the pole is closed along the bottom. */
function unwrapped(ring) {
  let last = ring[0][0];
  const line = ring.map(([x, y]) => [(last = x - 360 * Math.round((x - last) / 360)), Math.max(y, -85)]);
  const isOpen = Math.abs(last - ring[0][0]) > 180;
  const closed = isOpen ? [...line, [last, -85], [ring[0][0], -85], line[0]] : line;
  return closed.map((position) => position.map((value) => Number(value.toFixed(2))));
}

const atlas = createRequire(import.meta.url)('world-atlas/countries-110m.json');
const polygons = feature(atlas, atlas.objects.countries).features.flatMap(({ geometry }) =>
  geometry.type === 'Polygon' ? [geometry.coordinates] : geometry.coordinates,
);
writeFileSync(
  'dist/site/world.json',
  JSON.stringify({ type: 'MultiPolygon', coordinates: polygons.map((rings) => rings.map(unwrapped)) }),
);
