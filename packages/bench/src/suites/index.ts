import type { Suite } from '../suite.js';

export const SUITES: readonly Suite[] = [];
