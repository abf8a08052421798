import js from '@eslint/js';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import { defineConfig } from 'eslint/config';
import regexp from 'eslint-plugin-regexp';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// The parts of each process, lowest first. A part may import only from the rows above its own.
const SERVER_PARTS = [
  ['src/common'],
  ['src/query'],
  ['src/settings'],
  ['src/mapfile'],
  ['src/filter'],
  ['src/export'],
  ['src/catalog'],
  ['src/service'],
  ['src/wfs', 'src/wms', 'src/ogcapi', 'src/convert'],
  ['src/web'],
  ['routes'],
  ['src/server'],
  ['src/cli'],
];
const WORKER_PARTS = [
  ['src/common'],
  ['src/query'],
  ['src/geometry'],
  ['src/sources'],
  ['src/selection'],
  ['src/encoders'],
  ['src/packaging'],
  ['src/workers/worker'],
];

const SHARED = SERVER_PARTS.flat().filter((part) => WORKER_PARTS.flat().includes(part));
const SERVER_ONLY = SERVER_PARTS.flat().filter((part) => !SHARED.includes(part));
const WORKER_ONLY = WORKER_PARTS.flat().filter((part) => !SHARED.includes(part));
const POOL = 'src/workers/*.ts';

const oneWay = (rows) =>
  rows.flatMap((row, at) =>
    row.flatMap((target) => {
      const from = rows.slice(at).flatMap((later) => later.filter((part) => part !== target));
      return from.length > 0 ? [{ target, from, message: 'Imports go one way: see eslint.config.js.' }] : [];
    }),
  );

const zones = [
  ...oneWay(SERVER_PARTS),
  ...oneWay(WORKER_PARTS),
  { target: [...SERVER_ONLY, POOL], from: WORKER_ONLY, message: 'Only workers run that code.' },
  { target: WORKER_ONLY, from: SERVER_ONLY, message: 'Only the server runs that code.' },
];

export default defineConfig(
  { ignores: ['dist', '.tap', 'bench/.work'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      'no-warning-comments': ['error', { terms: ['todo', 'fixme'] }],
      'prefer-const': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  { ignores: ['src/server/web/client/**'], languageOptions: { globals: globals.node } },
  // Browser tests hand functions to the page.
  { files: ['src/server/web/client/**', 'test/server/web/**'], languageOptions: { globals: globals.browser } },
  {
    files: ['src/**/*.ts', 'routes/**/*.ts'],
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createNodeResolver({ extensionAlias: { '.js': ['.ts', '.js'] } })],
    },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': ['error', { basePath: import.meta.dirname, zones }],
      // The browser's code is bundled, so it alone may use development packages.
      'import-x/no-extraneous-dependencies': ['error', { devDependencies: ['src/server/web/client/**'] }],
    },
  },
  {
    files: ['src/**/*.ts', 'routes/**/*.ts'],
    // These read only the operator's text. Anywhere else, a slow pattern lets one client hold up all others.
    ignores: ['src/catalog/{layer-definition,source-spec}.ts', 'src/sources/postgis/relation.ts'],
    plugins: { regexp },
    rules: {
      'regexp/no-super-linear-backtracking': ['error', { report: 'potential' }],
      'regexp/no-super-linear-move': ['error', { ignorePartial: false }],
    },
  },
  {
    files: ['src/**/*.ts', 'routes/**/*.ts'],
    ignores: ['src/common/gdal.ts', ...WORKER_ONLY.map((part) => `${part}/**`)],
    rules: {
      '@typescript-eslint/no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              regex: String.raw`^(gdal-async|better-sqlite3)$|(/common|^\.)/gdal\.js$`,
              message: 'Native code must not block or crash the server process: only workers load it.',
            },
          ],
        },
      ],
    },
  },
);
