#!/usr/bin/env node
import { pathToFileURL } from 'node:url';
import { checkSolver } from '../dist/index.js';

const USAGE = `Usage: couplet-check-solver FILE
Checks the default export of a module against Couplet's contract for solvers.
Example: couplet-check-solver examples/aitken/index.js`;

async function main([file, ...rest]) {
  if (file === '--help') {
    console.log(USAGE);
    return 0;
  }
  if (file === undefined || rest.length > 0) throw new Error(USAGE);
  const { default: factory } = await import(pathToFileURL(file).href);
  if (typeof factory !== 'function') {
    throw new Error(`The default export of ${file} is not a function.`);
  }
  const { passed, checks } = checkSolver(factory);
  for (const { rule, failure } of checks) {
    console.log(failure === undefined ? `ok      ${rule}` : `FAILED  ${rule}: ${failure}`);
  }
  return passed ? 0 : 1;
}

process.exitCode = await main(process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  return 2;
});
