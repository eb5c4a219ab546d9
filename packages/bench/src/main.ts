import { fileURLToPath } from 'node:url';
import { bench } from './command.js';
import { SUITES } from './suites/index.js';

process.exitCode = await bench(process.argv.slice(2), {
  suites: SUITES,
  baselinePath: fileURLToPath(new URL('../baseline.json', import.meta.url)),
  inCi: Boolean(process.env.CI),
  writeOut: (text) => process.stdout.write(text),
  writeErr: (text) => process.stderr.write(text),
});
