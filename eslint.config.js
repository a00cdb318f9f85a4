import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

/** The folders of `src`. Each may import only from those before it. */
const LAYERS = `support identity events store ingest files kafka batch people activity
  reports inference lookalike settings service console http cli`.split(/\s+/);

const importsRunOneWay = LAYERS.slice(0, -1).map((layer, place) => {
  const later = LAYERS.slice(place + 1).join('|');
  const pattern = {
    regex: `^(\\.\\./)+(${later})/`,
    message: `${layer} comes before that folder: see docs/architecture.md.`,
  };
  return {
    files: [`src/${layer}/**/*.{ts,tsx}`],
    rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] },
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
              regex: '^(?!\\./|\\.\\./[\\w-]+\\.js$|node:crypto$|graphology(-components)?$|zod$)',
              message: 'identity is pure: links and rules in, changes out.',
            },
          ],
        },
      ],
      'no-restricted-globals': ['error', 'process', 'fetch', 'console', 'setTimeout', 'Date'],
    },
  },
);
