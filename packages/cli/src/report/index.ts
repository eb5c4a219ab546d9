export type { CaseColumns, Outcome, RunReport, SweepOutline, SweepReport } from './collectors.js';
export { checkReportPath } from './file.js';
export { runReport } from './run-report.js';
export { sweepReport } from './sweep-report.js';
