#!/usr/bin/env node
import module from 'node:module';
import v8 from 'node:v8';

// From Node 22 on, this shortens every start but the first.
module.enableCompileCache?.();
// Node 20 optimises code so eagerly that it spends a third of a small sweep on code that has ended.
if (process.versions.node.startsWith('20.')) v8.setFlagsFromString('--interrupt-budget=1000000');
await import('../dist/bundle/start.js');
