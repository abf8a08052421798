import js from '@eslint/js';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import regexp from 'eslint-plugin-regexp';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { importRules } from './scripts/lint/import-rules.js';

const SOURCE = ['{src,routes}/**/*.{ts,tsx,mts,cts,js,mjs,cjs}'];
const BROWSER = 'src/server/web/client/**';

/** Ways of packing several steps into one expression. */
const PACKED_STEPS = [
  {
    selector: ':not(ExpressionStatement, ForStatement) > AssignmentExpression',
    message: 'Give this assignment a statement of its own.',
  },
  {
    selector: 'VariableDeclarator[id.type="ArrayPattern"][init.type="ArrayExpression"]',
    message: 'Declare one name to a line.',
  },
  {
    selector: 'AssignmentExpression[left.type="ArrayPattern"][right.type="ArrayExpression"]',
    message: 'Assign one name to a line.',
  },
];

/** V8 keeps such a getter in the old generation, and with it all that it can reach: a whole request, with its buffers. */
const LITERAL_GETTER = {
  selector: 'ObjectExpression > Property[kind="get"]',
  message: 'A getter in an object literal slows the garbage collector. Use a method, or a class.',
};

/** A dataset gives a reference of its own. A layer or a geometry lends one, which can come back as another CRS. */
const LENT_CRS = {
  selector: 'MemberExpression[property.name="srs"]:not([object.name="dataset"])',
  message: 'Use crsIdOfLayer: src/worker/geometry/layer-crs.ts says why.',
};

/** With these of tap's assertions, "1" equals 1. */
const LOOSE_ASSERTIONS = {
  selector: 'CallExpression > MemberExpression.callee[property.name=/^(same|notSame|has|notHas)$/][object.name="t"]',
  message: 'Compare strictly: strictSame, strictNotSame or hasStrict.',
};

export default defineConfig(
  { ignores: ['dist', 'coverage', '.tap', 'bench/.work'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    rules: {
      curly: ['error', 'multi-line'],
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      'no-nested-ternary': 'error',
      'no-restricted-syntax': ['error', ...PACKED_STEPS, LOOSE_ASSERTIONS],
      'no-sequences': ['error', { allowInParentheses: false }],
      // As a statement, `void` marks a promise that nobody waits for.
      'no-void': ['error', { allowAsStatement: true }],
      'no-warning-comments': ['error', { terms: ['todo', 'fixme'] }],
      'prefer-const': 'error',
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  { ignores: [BROWSER], languageOptions: { globals: globals.node } },
  // Browser tests hand functions to the page.
  { files: [BROWSER, 'test/server/web/**'], languageOptions: { globals: globals.browser } },
  {
    files: SOURCE,
    plugins: { 'import-x': importX, layout: importRules },
    settings: {
      'import-x/resolver-next': [createNodeResolver({ extensionAlias: { '.js': ['.ts', '.js'] } })],
    },
    rules: {
      'layout/direction': 'error',
      'layout/no-cycle': 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      // The browser's code is bundled, so it alone may use development packages.
      'import-x/no-extraneous-dependencies': ['error', { devDependencies: [BROWSER] }],
    },
  },
  {
    files: ['src/server/**/*.ts', 'routes/**/*.ts'],
    rules: { 'no-restricted-syntax': ['error', ...PACKED_STEPS, LITERAL_GETTER] },
  },
  {
    files: ['src/worker/**/*.ts'],
    rules: { 'no-restricted-syntax': ['error', ...PACKED_STEPS, LENT_CRS] },
  },
  {
    files: SOURCE,
    // These read only the operator's text. Anywhere else, a slow pattern lets one client hold up all others.
    ignores: [
      'src/server/catalog/{layer-definition,source-spec}.ts',
      'src/worker/sources/postgis/describe/relation.ts',
    ],
    plugins: { regexp },
    rules: {
      'regexp/no-super-linear-backtracking': ['error', { report: 'potential' }],
      'regexp/no-super-linear-move': ['error', { ignorePartial: false }],
    },
  },
);
