#!/usr/bin/env node
import module from 'node:module';

// From Node 22 on, this shortens every start but the first.
module.enableCompileCache?.();
await import('../dist/start.js');
