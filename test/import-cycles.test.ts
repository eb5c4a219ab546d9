import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { ROOT } from './support/commands.js';

/** Each source file with those that it imports: types and dynamic imports count. */
function importGraph() {
  const graph = new Map();
  // The linter keeps imports between packages to one direction.
  for (const name of readdirSync(join(ROOT, 'packages'))) {
    const folder = join(ROOT, 'packages', name, 'src');
    for (const file of readdirSync(folder, { recursive: true })) {
      if (!file.endsWith('.ts')) continue;
      const path = join(folder, file);
      const imported = ts
        .preProcessFile(readFileSync(path, 'utf8'))
        .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
        .map(({ fileName }) => join(dirname(path), fileName.replace(/\.js$/, '.ts')));
      graph.set(
        relative(ROOT, path),
        imported.map((each) => relative(ROOT, each)),
      );
    }
  }
  return graph;
}

function cyclesIn(graph) {
  const cycles = [];
  const done = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) cycles.push([...trail.slice(trail.indexOf(file)), file].join(' > '));
    else if (!done.has(file)) {
      for (const next of new Set(graph.get(file))) visit(next, [...trail, file]);
      done.add(file);
    }
  };
  for (const file of graph.keys()) visit(file, []);
  return cycles;
}

it('finds a cycle where there is one', () => {
  const graph = new Map(Object.entries({ a: ['b'], b: ['c', 'd'], c: ['d'], d: ['b'] }));
  expect(cyclesIn(graph)).toEqual(['b > c > d > b']);
});

it('has no import cycle in the source', () => {
  const graph = importGraph();
  expect(graph.get(join('packages/sweep/src/index.ts'))).not.toEqual([]);
  expect(cyclesIn(graph)).toEqual([]);
});
