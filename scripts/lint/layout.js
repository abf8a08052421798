// Which part of the source may import which. `import-rules.js` holds every file to it.

// Each side lists its parts in rows, lowest first. A part imports itself and the rows before its own, and never a
// neighbour in its row. A part is a folder (`name/`), the files directly in one (`name/*`), or a file.
const SIDES = {
  shared: [['src/shared/*'], ['src/shared/query/', 'src/shared/postgres/', 'src/shared/sql/'], ['src/shared/pool/']],
  server: [
    ['src/server/settings/', 'src/server/mapfile/', 'src/server/filter/'],
    ['src/server/catalog/', 'src/server/pool/'],
    ['src/server/protocols/core/'],
    [
      'src/server/protocols/wfs/',
      'src/server/protocols/wms/',
      'src/server/protocols/ogcapi/',
      'src/server/protocols/convert/',
    ],
    ['src/server/web/*', 'src/server/runtime.ts'],
    ['routes/'],
    ['src/server/http/'],
    ['src/cli/', 'src/index.ts'],
  ],
  worker: [
    ['src/worker/gdal.ts', 'src/worker/file-bytes.ts', 'src/worker/channel.ts'],
    ['src/worker/geometry/', 'src/worker/packaging/', 'src/worker/turn.ts', 'src/worker/condition.ts'],
    ['src/worker/sources/*'],
    ['src/worker/sources/sql/'],
    ['src/worker/sources/geopackage/'],
    ['src/worker/sources/files/', 'src/worker/sources/postgis/'],
    ['src/worker/sources/live/', 'src/worker/sources/raster/'],
    ['src/worker/sources/index.ts'],
    ['src/worker/selection/'],
    ['src/worker/encoders/'],
    ['src/worker/calls/'],
    ['src/worker/main.ts'],
  ],
  browser: [['src/server/web/client/']],
};

/** Native code can block or crash its process, so only workers load these. */
const NATIVE_PACKAGES = ['gdal-async', 'better-sqlite3'];

const PARTS = Object.entries(SIDES).flatMap(([side, rows]) =>
  rows.flatMap((names, row) => names.map((name) => ({ name, side, row }))),
);

/** The part that a path from the project's root belongs to; undefined if the layout has no place for it. */
export function partOf(path) {
  const folder = path.slice(0, path.lastIndexOf('/') + 1);
  return (
    PARTS.find(({ name }) => name === path) ??
    PARTS.find(({ name }) => name === `${folder}*`) ??
    PARTS.find(({ name }) => name.endsWith('/') && path.startsWith(name))
  );
}

/** Why a part may not import the file at this path; undefined if it may. */
export function objectionToFile(importer, path) {
  const imported = partOf(path);
  if (!imported) return `${path} is outside the layout.`;
  if (imported === importer) return undefined;
  if (imported.side === importer.side) {
    return imported.row < importer.row
      ? undefined
      : `Imports go one way: ${importer.name} is not above ${imported.name}.`;
  }
  if (imported.side === 'shared' && importer.side !== 'browser') return undefined;
  return `The ${importer.side} code must not import ${imported.side} code.`;
}

/** Why a part may not import this package; undefined if it may. */
export function objectionToPackage(importer, specifier) {
  if (/^(?:node:)?module$/.test(specifier)) return 'Use `import`: what node:module loads cannot be checked.';
  const [name] = specifier.split('/');
  if (importer.side === 'worker' || !NATIVE_PACKAGES.includes(name)) return undefined;
  return `Only workers may load ${name}.`;
}
