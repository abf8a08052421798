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

/** The outline stops at this latitude, near which Web Mercator ends. */
const BOTTOM = -85;

/** A ring that crosses the antimeridian goes on past it, and one around the pole is closed along the bottom. */
function unwrapped(ring) {
  const [[firstX]] = ring;
  const line = [];
  let lastX = firstX;
  for (const [x, y] of ring) {
    const turns = Math.round((x - lastX) / 360);
    lastX = x - 360 * turns;
    line.push([lastX, Math.max(y, BOTTOM)]);
  }
  const goesRoundPole = Math.abs(lastX - firstX) > 180;
  if (goesRoundPole) line.push([lastX, BOTTOM], [firstX, BOTTOM], line[0]);
  return line.map((position) => position.map((value) => Number(value.toFixed(2))));
}

const atlas = createRequire(import.meta.url)('world-atlas/countries-110m.json');
const polygons = feature(atlas, atlas.objects.countries).features.flatMap(({ geometry }) =>
  geometry.type === 'Polygon' ? [geometry.coordinates] : geometry.coordinates,
);
const outline = { type: 'MultiPolygon', coordinates: polygons.map((rings) => rings.map(unwrapped)) };
writeFileSync('dist/site/world.json', JSON.stringify(outline));
