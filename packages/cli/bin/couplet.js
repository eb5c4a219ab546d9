#!/usr/bin/env node
// This folder is CommonJS, so that a command need not wait for Node's loader of ES modules.
require('../dist/bundle/launch.cjs');
