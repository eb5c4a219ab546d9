import type { ReportData } from '../data.js';
import { element } from './dom.js';
import { fitPage } from './fit-page.js';
import { optimizePage } from './optimize-page.js';
import { runPage } from './run-page.js';
import { sensitivityPage } from './sensitivity-page.js';
import { sweepPage } from './sweep-page.js';

async function readData(): Promise<ReportData> {
  const binary = atob(document.getElementById('data')?.textContent ?? '');
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  const json = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'));
  return new Response(json).json();
}

function pageOf(data: ReportData): HTMLElement[] {
  switch (data.kind) {
    case 'run':
      return runPage(data);
    case 'sweep':
      return sweepPage(data);
    case 'sensitivity':
      return sensitivityPage(data);
    case 'fit':
      return fitPage(data);
    case 'optimize':
      return optimizePage(data);
  }
}

async function show(): Promise<void> {
  const data = await readData();
  document.title = `${data.title} · Couplet ${data.kind}`;
  document.body.append(element('main', '', ...pageOf(data)));
}

show().catch((error: unknown) => {
  document.body.append(element('p', 'message bad', `This report cannot be shown: ${error}`));
  throw error;
});
