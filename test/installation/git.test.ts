import { pathToFileURL } from 'node:url';
import { describe } from 'vitest';
import { ROOT } from '../support/commands.js';
import { itHasAWorkingCommand, projectWith } from './project.js';

describe('an installation from the repository', () => {
  itHasAWorkingCommand(projectWith(() => [`git+${pathToFileURL(ROOT)}`]));
});
