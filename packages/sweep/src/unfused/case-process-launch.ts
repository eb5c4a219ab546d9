// Starts a process that runs whole cases.
import { delayOptimising, loadCached } from '@couplet/backends/internal/launch';

loadCached(__dirname, './case-process-main', 'cases');
delayOptimising();
