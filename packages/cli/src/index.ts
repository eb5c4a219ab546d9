// The rest of what the command line does is in @couplet/engine and @couplet/sweep.
export { runWithReport, sweepWithReport, type ReportOptions } from './with-report.js';
