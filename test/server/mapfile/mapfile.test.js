import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { defineMap } from '../../../dist/src/server/catalog/map-definition.js';
import { parseMapfile, readMapfile } from '../../../dist/src/server/mapfile/read.js';
import { MapfileError } from '../../../dist/src/server/mapfile/syntax.js';
import { builtInFormats } from '../../../dist/src/worker/encoders/formats.js';
import { temporaryFolder } from '../../support/server.js';

const DRIVERS = [
  { name: 'GeoJSON', streams: true, writesToMemory: true },
  { name: 'ESRI Shapefile', writesToMemory: true, needsSidecars: true },
];
const INVENTORY = { drivers: DRIVERS, formats: builtInFormats(DRIVERS) };
const define = (text) => defineMap(parseMapfile(text, 'a.map'), INVENTORY);
const layer = (name, rest = '') => `LAYER NAME ${name} TYPE POINT DATA x ${rest} END`;
const problems = (map) => map.problems.map(({ where, message }) => `${where} ${message}`).join('\n');

t.test('drawing keywords, old and new, are skipped', async (t) => {
  const map = define(`map name 'It\\'s' /* size 1 */ Size 4 3 imagecolor "#ffffff" # END
    symbol name circle type ellipse points 1 1 end style 5 5 end end
    legend label size medium position auto end end scalebar style 1 end shapepath /data/here
    layer name data type line data roads transparency 50 classitem "kind"
      class expression /^a b\\/c/i color 1 2 3 style size [width] offset 1 -99 pattern 2 2 end end
        label text ("[a]" + ")") end end
      class expression {a,b} end composite opacity 70 end end end`);
  t.match(map, { name: "It's", dataFolder: '/data/here', layers: [{ name: 'data', type: 'line' }] });
  t.strictSame(map.problems, []);
});

t.test('a byte order mark, CRLF, Latin-1, UTF-16 and INCLUDE', async (t) => {
  const folder = temporaryFolder(t);
  const text = 'MAP\r\nNAME "Köln"\r\nINCLUDE "part.inc"\r\nEND\r\n';
  writeFileSync(join(folder, 'part.inc'), `\n  ${layer('a')}`);
  for (const bytes of [
    Buffer.from(`\ufeff${text}`),
    Buffer.from(text, 'latin1'),
    Buffer.from(`\ufeff${text}`, 'utf16le'),
  ]) {
    writeFileSync(join(folder, 'a.map'), bytes);
    t.match(defineMap(readMapfile(join(folder, 'a.map')), INVENTORY), {
      name: 'Köln',
      layers: [{ where: /part\.inc:2:3$/ }],
    });
  }
  writeFileSync(join(folder, 'part.inc'), 'INCLUDE "a.map"');
  t.throws(() => readMapfile(join(folder, 'a.map')), /part\.inc:1:9: a\.map includes itself/);
});

t.test('an error gives its place and what was expected', async (t) => {
  t.throws(() => define('MAP\n  EXTENT 1 2 3\nEND'), /a\.map:2:3: expected 4 values after EXTENT/);
  t.throws(() => define('MAP\n NAME "open\nEND'), /a\.map:2:7: expected a closing "/);
  t.throws(() => define('MAP\n  NAEM x END'), /a\.map:2:3: expected a keyword of MAP or END, but found "NAEM"/);
  t.throws(() => define(`MAP END ${layer('lost')} END`), /expected nothing after the END of MAP/);
});

t.test('a broken layer is reported and the others are served', async (t) => {
  const map = define(
    `MAP\n  LAYER\n    NAME a\n    FILTRE x\n    CLASS END\n  END\n  EXTENT 0 0 1 1\n  ${layer('b')}\nEND`,
  );
  t.strictSame([map.layers.map(({ name }) => name), map.extent], [['b'], [0, 0, 1, 1]]);
  t.match(problems(map), /a\.map:4:5 .*FILTRE/);
});

t.test('what would change the data stops its layer', async (t) => {
  for (const part of [
    'JOIN END',
    'CLUSTER END',
    'GEOMTRANSFORM (buffer([shape], 1))',
    'CONNECTIONTYPE UNION',
    'FILTER ([a] = )',
  ]) {
    const map = define(`MAP ${layer('a', part)} END`);
    t.strictSame(map.layers, [], part);
    t.match(problems(map), /a\.map:1:\d+ layer a is not published/);
  }
});

t.test('formats', async (t) => {
  const format = (driver, ...options) =>
    define(
      `MAP OUTPUTFORMAT NAME f DRIVER "ogr/${driver}" ${options.map((text) => `FORMATOPTION "${text}"`).join(' ')} END END`,
    );
  t.match(format('geojson').formats[0], {
    driver: 'GeoJSON',
    storage: 'filesystem',
    form: 'zip',
    filename: 'result.zip',
  });
  t.match(format('geojson', 'STORAGE=stream', 'FORM=zip').formats[0], { form: 'simple', filename: 'result.dat' });
  t.match(problems(format('ESRI Shapefile', 'STORAGE=stream')), /cannot work with STORAGE=stream/);
  t.match(problems(format('ESRI Shapefile', 'FORM=simple')), /leaves out files/);
  t.match(problems(format('geojson', 'FILENAME=../x')), /must be a plain name/);
  t.match(problems(format('geojson', 'SIMPLIFY=much')), /simplify needs a number/);
  t.match(problems(format('Parquet')), /cannot write Parquet.*--system-gdal/);
});

t.test('any text gives a map or a MapfileError', async (t) => {
  const words =
    `MAP LAYER END CLASS NAME TYPE POINT DATA FILTER EXPRESSION METADATA PROJECTION EXTENT FEATURE POINTS WEB
    OUTPUTFORMAT DRIVER VALIDATION TILEINDEX CONNECTIONTYPE ogr TEMPLATE INCLUDE 1 -2 "a" 'b' "%a%" ( ) ([a]=1) /a/ /(/ [ { " # \n`.split(
      ' ',
    );
  const text = fc.array(fc.oneof({ arbitrary: fc.constantFrom(...words), weight: 9 }, fc.string({ unit: 'binary' })));
  let defined = 0;
  const holds = (start, parts) => {
    try {
      define(`${start} ${parts.join(' ')} END END`);
      defined++;
    } catch (error) {
      if (!(error instanceof MapfileError)) throw error;
    }
  };
  fc.assert(fc.property(fc.constantFrom('MAP', 'MAP LAYER NAME a TYPE POINT'), text, holds), {
    seed: 1,
    numRuns: 3000,
  });
  t.ok(defined > 300);
});
