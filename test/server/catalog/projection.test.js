import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { temporaryFolder } from '../../support/server.js';
import { mapOf } from '../../support/definitions.js';

function projectionOf(words, config = '') {
  const { crs, namedCrs } = mapOf(`${config} PROJECTION ${words} END`);
  return { crs, isNamed: namedCrs !== undefined };
}

t.test('each spelling of a PROJECTION', async (t) => {
  for (const [words, crs, isNamed] of [
    ['"init=epsg:3857"', 'EPSG:3857', true],
    ['"+init=esri:102003 +epsgaxis=ne"', 'ESRI:102003', true],
    ['"urn:ogc:def:crs:EPSG::25832"', 'EPSG:25832', true],
    ['"init=epsg:3857" "units=ft"', '+init=epsg:3857 +units=ft', false],
    ['"proj=utm" "+zone=32 +ellps=WGS84"', '+proj=utm +zone=32 +ellps=WGS84', false],
    ['"proj=latlong" "datum=WGS84" "no_defs"', 'EPSG:4326', false],
    ['"proj=latlong"', '+proj=latlong', false],
    [`'LOCAL_CS["site"]'`, 'LOCAL_CS["site"]', false],
    ['AUTO', undefined, false],
    ['', undefined, false],
  ]) {
    t.strictSame(projectionOf(words), { crs, isNamed }, words);
  }
});

t.test('an init file', async (t) => {
  const folder = temporaryFolder(t);
  writeFileSync(join(folder, 'ours'), '# <1> +proj=old <>\n<1> +proj=utm\n  +zone=32 <>\n<2> +proj=merc <>\n');
  const config = `CONFIG "PROJ_LIB" "${folder}"`;
  t.strictSame(projectionOf('"init=ours:1" "south"', config), { crs: '+proj=utm +zone=32 +south', isNamed: false });
  t.throws(() => projectionOf('"init=ours:3"', config), /there is no init file ours with an entry 3/);
  t.throws(() => projectionOf('"init=theirs:1"', config), /there is no init file theirs with an entry 1/);
});
