// ESLint rules that hold imports to `layout.js`. They go by paths alone and count types too, because the stock rules
// pass over a type's import, a file that they cannot resolve, and a folder that nobody has listed.
import { readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import ts from 'typescript';
import { objectionToFile, objectionToPackage, partOf } from './layout.js';

const ROOT = join(import.meta.dirname, '../..');

const fromRoot = (path) => relative(ROOT, path).replaceAll(sep, '/');
const isPath = (specifier) => specifier.startsWith('.') || isAbsolute(specifier);

/** Imports name the compiled file. This is its source. */
const sourceOf = (importer, specifier) => resolve(dirname(importer), specifier).replace(/\.js$/, '.ts');

/** Has `check` called with the node that names the module, for each way of importing one. */
function onEveryImport(check) {
  return {
    'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration[source]': (node) =>
      check(node.source),
    TSImportType: (node) => check(node.source),
    TSExternalModuleReference: (node) => check(node.expression),
    // Both `require('x')` and `createRequire(url)('x')`.
    'CallExpression[callee.name="require"], CallExpression[callee.callee.name="createRequire"]': (node) =>
      check(node.arguments[0]),
  };
}

const direction = {
  create(context) {
    const { filename } = context;
    const importer = partOf(fromRoot(filename));
    if (!importer) {
      return {
        Program: (node) => context.report({ node, message: 'Give this file a place in scripts/lint/layout.js.' }),
      };
    }

    function objectionTo(specifier) {
      if (typeof specifier !== 'string') return 'Name the module with plain text, so that it can be checked.';
      if (!isPath(specifier)) return objectionToPackage(importer, specifier);
      return objectionToFile(importer, fromRoot(sourceOf(filename, specifier)));
    }

    return onEveryImport((node) => {
      const message = objectionTo(node.value);
      if (message) context.report({ node, message });
    });
  },
};

const knownImports = new Map();

/** The source files that a file on disk imports. An editor keeps ESLint running, so a changed file is read again. */
function importsOf(path) {
  const changedAt = statSync(path, { throwIfNoEntry: false })?.mtimeMs;
  if (changedAt === undefined) return [];
  if (knownImports.get(path)?.changedAt !== changedAt) {
    const specifiers = ts.preProcessFile(readFileSync(path, 'utf8')).importedFiles.map(({ fileName }) => fileName);
    const paths = specifiers.filter(isPath).map((specifier) => sourceOf(path, specifier));
    knownImports.set(path, { changedAt, paths });
  }
  return knownImports.get(path).paths;
}

/** A chain of imports that leads from `start` to `goal`, if there is one. */
function chainOfImports(start, goal, visited) {
  if (start === goal) return [goal];
  if (visited.has(start)) return undefined;
  visited.add(start);
  for (const next of importsOf(start)) {
    const rest = chainOfImports(next, goal, visited);
    if (rest) return [start, ...rest];
  }
  return undefined;
}

const noCycle = {
  create(context) {
    const { filename } = context;
    const visited = new Set();
    return onEveryImport((node) => {
      if (typeof node.value !== 'string' || !isPath(node.value)) return;
      const chain = chainOfImports(sourceOf(filename, node.value), filename, visited);
      if (chain) context.report({ node, message: `This import closes a cycle: ${chain.map(fromRoot).join(' → ')}` });
    });
  },
};

export const importRules = { rules: { direction, 'no-cycle': noCycle } };
