import { expect, test } from 'vitest';
import { scratch } from '../../../test/support/scratch.js';
import { loadModel } from '../src/index.js';

const { write } = scratch();
const MODEL = 'format: 1\ntime: { stop: 1, step: 0.1 }\nsystems: { s: { table: table.csv } }';

test.each([
  'time,T\n0,9\n1,5\n',
  'Zeit,T\n0,9\n1,5\n',
  'T,Time\n9,0\n5,1\n',
  'T,t\n9,0\n5,1\n',
  'T,Time [s]\n9,0\n5,1\n',
  ',T,time\n0,9,0\n1,5,1\n',
  'Label,time,T\nfirst,0,9\nlast,1,5\n',
  'T;time\n°C;s\n9;0\n5;1\n',
])('the time of the table %j is found', async (content) => {
  write('table.csv', content);
  const { systems } = await loadModel(write('model.yaml', MODEL));
  expect(systems[0].times).toEqual(Float64Array.of(0, 1));
  expect(systems[0].outputs).toEqual([{ name: 'T', values: Float64Array.of(9, 5) }]);
});
