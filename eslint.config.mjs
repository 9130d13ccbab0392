import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { dirname, join, relative, resolve, sep } from 'node:path';
import tseslint from 'typescript-eslint';
import noImportCircles from './packages/testkit/tooling/no-import-circles.cjs';

const dialects = ['sqlite', 'postgres', 'oracle', 'mysql'];
const engines = ['schema', 'declared', 'persistence', 'query', 'mapping'];

/** The packages that each package's source may import. docs/architecture.md explains the layers. */
const mayImport = {
  cli: ['orm', 'schema'],
  orm: [...engines, ...dialects, 'shape', 'model', 'types', 'executor', 'dialect', 'sql'],
  schema: ['model', 'executor', 'dialect', 'sql'],
  declared: ['mapping', 'model', 'executor', 'dialect', 'sql'],
  persistence: ['model', 'executor', 'dialect', 'sql'],
  query: ['shape', 'model', 'dialect', 'sql'],
  shape: ['model', 'dialect', 'sql'],
  mapping: ['model', 'dialect', 'sql'],
  model: ['types', 'dialect', 'sql'],
  types: ['sql'],
  ...Object.fromEntries(dialects.map((dialect) => [dialect, ['executor', 'dialect', 'sql']])),
  executor: ['dialect', 'sql'],
  dialect: ['sql'],
  sql: [],
  json: [],
  testkit: ['orm'],
  bench: ['orm'],
};

/** The one file besides an index.ts that another package may import, since orm's index.ts is the public API. */
const registry = '/orm/src/dialects';

const locate = (path) => relative(join(import.meta.dirname, 'packages'), path).split(sep);

const importDirection = {
  create(context) {
    const [importer, , folder] = locate(context.filename);
    const check = (source) => {
      if (typeof source?.value !== 'string' || !source.value.startsWith('.')) return;
      const [imported, ...inside] = locate(resolve(dirname(context.filename), source.value));
      if (imported === importer) return;
      if (!mayImport[importer].includes(imported)) {
        context.report({ node: source, message: `${importer} may not import ${imported}.` });
      } else if (inside.length > 0 && !source.value.endsWith(registry)) {
        context.report({ node: source, message: `Import ${imported} through its index.ts.` });
      } else if (imported === 'executor' && dialects.includes(importer) && folder !== 'drivers') {
        context.report({ node: source, message: `Only the drivers of ${importer} may import executor.` });
      }
    };
    return {
      'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': (node) =>
        check(node.source),
      'CallExpression[callee.name="require"]': (node) => check(node.arguments[0]),
    };
  },
};

const unusedNames = {
  '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
};
const source = ['packages/*/index.ts', 'packages/*/src/**/*.ts'];

export default defineConfig(
  { ignores: ['dist', 'coverage', 'packages/bench/dist'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: {
      globals: {
        console: 'readonly',
        process: 'readonly',
        Buffer: 'readonly',
        require: 'readonly',
        module: 'readonly',
        exports: 'readonly',
        URL: 'readonly',
        performance: 'readonly',
      },
    },
    rules: { '@typescript-eslint/no-require-imports': 'off', ...unusedNames },
  },
  {
    files: source,
    plugins: {
      stardust: { rules: { 'import-direction': importDirection, 'no-import-circles': noImportCircles } },
    },
    rules: { 'stardust/import-direction': 'error', 'stardust/no-import-circles': 'error' },
  },
  {
    files: source,
    ignores: ['packages/testkit/**', 'packages/bench/**'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      ...unusedNames,
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      '@typescript-eslint/consistent-type-imports': ['error', { fixStyle: 'inline-type-imports' }],
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
      // Drivers and optional features load on first use, which keeps the import of the core quick.
      '@typescript-eslint/no-require-imports': 'off',
    },
  },
);
