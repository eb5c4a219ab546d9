// Starts a worker process.
import { loadCached } from '@couplet/backends/internal/launch';

loadCached(__dirname, './process-main', 'worker');
