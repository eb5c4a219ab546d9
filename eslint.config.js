import js from '@eslint/js';
import globals from 'globals';
import { builtinModules } from 'node:module';
import typescript from 'typescript-eslint';

/** A package imports only from those before it. */
const LAYERS = [
  'core',
  'compiler',
  'solvers',
  'integrators',
  'backends',
  'fmi',
  'model',
  'kernel',
  'results',
  'engine',
  'sweep',
  'studies',
  'cli',
  'bench',
];
const RUN_IN_BROWSERS = ['core', 'compiler', 'solvers', 'integrators', 'kernel'];

function boundariesOf(name, layer) {
  const patterns = [
    {
      group: LAYERS.slice(layer).map((later) => `@couplet/${later}`),
      message: `${name} imports only from the packages before it.`,
    },
    {
      regex: '^(\\.|@couplet/).*/(src|dist)(/|$)',
      message: 'Import another package through its public entry points.',
    },
  ];
  if (RUN_IN_BROWSERS.includes(name)) {
    patterns.push({
      regex: `^(node:.*|${builtinModules.join('|')})$`,
      message: `${name} also runs in browsers.`,
    });
  }
  return {
    files: [`packages/${name}/src/**/*.ts`],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
}

export default typescript.config(
  { ignores: ['**/dist', '.nx', 'results'] },
  js.configs.recommended,
  typescript.configs.strict,
  { languageOptions: { globals: globals.node } },
  {
    files: ['packages/*/src/**/*.ts'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      eqeqeq: 'error',
    },
  },
  {
    files: ['packages/cli/bin/*.js'],
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  LAYERS.map(boundariesOf),
);
