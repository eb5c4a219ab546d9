// Runs the paper's model and a sweep of it, and says where the results are.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { node, ROOT } from './workspace.js';

const MODEL = 'models/mass-spring-damper.yaml';
const RESULTS = join(ROOT, 'results');

function couplet(command, ...options) {
  const outputs = ['--out', `results/${command}.csv`, '--report', `results/${command}.html`];
  const args = [command, MODEL, ...options, ...outputs];
  const quoted = args.map((arg) => (arg.includes('(') ? `'${arg}'` : arg));
  console.log(`\n$ npx couplet ${quoted.join(' ')}`);
  node('packages/cli/bin/couplet.js', ...args);
}

mkdirSync(RESULTS, { recursive: true });
couplet('run');
couplet(
  'sweep',
  '--vary',
  'D_D=0.01:4:64:log',
  '--vary',
  'K_SD=0.1:10:64:log',
  '--metric',
  'peak_force=max(body.f_C)',
);

console.log(`
The results are in ${RESULTS}:
  run.html, sweep.html  plots, to open in a browser
  run.csv, sweep.csv    the numbers`);
