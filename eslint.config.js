import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

/** The folders of `src`, and the folders inside those. Each may import only from those before it. */
const LAYERS = [
  'support',
  'identity',
  'events',
  ...['graph/store', 'graph/write', 'graph/read'],
  ...['connectors/files', 'connectors/kafka'],
  'batch',
  ...['analytics/activity', 'analytics/reports', 'analytics/inference', 'analytics/lookalike'],
  'runtime',
  'console',
  'http',
  'cli',
];

/** An import names a sibling without the folder that both are in. */
function asImportedFrom(layer, other) {
  const [parent, name] = other.split('/');
  return name && layer.startsWith(`${parent}/`) ? `(${parent}/)?${name}` : other;
}

const importsRunOneWay = LAYERS.map((layer, place) => {
  const later = [...LAYERS.slice(place + 1), 'scripts', 'test'].map((other) => asImportedFrom(layer, other));
  const regex = `^(\\.\\./)+((${later.join('|')})/|index\\.js$)`;
  const message = `${layer} comes before that folder: see docs/architecture.md.`;
  // The first rule sees no `import()`, which commands use to start fast.
  const selector = `ImportExpression[source.value=/${regex.replaceAll('/', '\\x2F')}/]`;
  return {
    files: [`src/${layer}/**/*.{ts,tsx}`],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex, message }] }],
      'no-restricted-syntax': ['error', { selector, message }],
    },
  };
});

export default defineConfig(
  { ignores: ['dist', 'data'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: ['**/*.{js,mjs}'],
    languageOptions: { globals: { process: 'readonly', console: 'readonly', URL: 'readonly' } },
  },
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      'max-lines': ['error', { max: 300, skipBlankLines: true, skipComments: true }],
    },
  },
  importsRunOneWay,
  {
    files: ['src/identity/**/*.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              regex:
                '^(?!\\./|\\.\\./(memory/)?[\\w-]+\\.js$|(\\.\\./)+support/(errors|typed-arrays)\\.js$|node:crypto$|graphology(-components)?$|zod$)',
              message: 'identity is pure: links and rules in, changes out.',
            },
          ],
        },
      ],
      'no-restricted-globals': ['error', 'process', 'fetch', 'console', 'setTimeout', 'Date'],
    },
  },
);
