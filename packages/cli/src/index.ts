// The rest of what the command line does is in @couplet/engine, @couplet/sweep and @couplet/studies.
export { runWithReport, sweepWithReport, type ReportOptions } from './with-report.js';
export { fitWithReport, optimizeWithReport, sensitivityWithReport } from './study/with-report.js';
