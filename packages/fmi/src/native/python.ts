import { SystemFault } from '@couplet/core';
import { spawnSync } from 'node:child_process';
import { delimiter } from 'node:path';
import type { Fmu } from '../description/description.js';
import { symbolIn, type Koffi } from './koffi.js';

const QUERY = `
import json, os, sys, sysconfig
folder, name, shared = sysconfig.get_config_vars('LIBDIR', 'INSTSONAME', 'Py_ENABLE_SHARED')
print(json.dumps([os.path.join(folder, name) if shared else None, sys.base_prefix, sys.path[1:]]))`;

/** A library is unloaded once nothing refers to it. */
let interpreter: ReturnType<Koffi['load']> | undefined;

/** Whether an FMU was made by PythonFMU, whose binary only calls a Python class. */
export function isPythonFmu({ files }: Fmu): boolean {
  return files.includes('resources/slavemodule.txt');
}

/** Such a binary is not linked to Python, and expects its importer to have loaded it. */
export function loadPython(koffi: Koffi): void {
  if (interpreter || process.platform === 'win32') return;
  const program = process.env.COUPLET_PYTHON || 'python3';
  const lack = (what: string): SystemFault =>
    new SystemFault(
      `it is a PythonFMU, which needs Python's shared library, but ${what}. ` +
        'Set COUPLET_PYTHON to a Python that was built with --enable-shared',
    );
  const { stdout, status, error } = spawnSync(program, ['-c', QUERY], { encoding: 'utf8' });
  if (status !== 0) throw lack(`${program} ${error ? 'was not found' : 'does not run'}`);
  const [library, home, paths] = JSON.parse(stdout) as [string | null, string, string[]];
  if (library === null) throw lack(`${program} has none`);
  try {
    interpreter = koffi.load(library, { global: true });
  } catch (cause) {
    throw lack(`${library} cannot be loaded (${(cause as Error).message})`);
  }
  if (!symbolIn(interpreter, 'Py_Initialize')) throw lack(`${library} is not that`);
  // So that it finds the packages of that Python, or of its virtual environment. A worker thread's
  // `process.env` is only a copy.
  const setVariable = koffi.load(null).func('int setenv(str, str, int)');
  setVariable('PYTHONHOME', home, 1);
  setVariable('PYTHONPATH', paths.join(delimiter), 1);
}
