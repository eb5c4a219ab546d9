// What users of other FMI tools expect of the command line.
import { spawnSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { lacks, runs } from '../../../test/support/needs.js';
import { binaryPath, buildFmu, fmuFiles, zipped } from '../../fmi/test/fmus/build.js';
import { tag } from '../../fmi/test/fmus/describe.js';
import { gain, input, lag, output } from '../../fmi/test/fmus/models.js';
import { BIN, PAPER, readColumns, workplace } from './run/couplet.js';

const { folder, path, write, couplet } = workplace();
const lacksCompiler = lacks('a C compiler', runs('cc', '--version'));

async function summaryOf(...args) {
  const { status, stdout, stderr } = await couplet(...args, '--json');
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

async function refusalOf(...args) {
  const { status, stderr } = await couplet(...args);
  expect(status).toBe(2);
  return stderr;
}

/** An FMU whose binary is at another path, or nowhere. */
function repacked(name, model, binary, options = {}) {
  const { [binaryPath(options.version ?? 2)]: code, ...files } = fmuFiles(folder, model, options);
  return write(name, zipped({ ...files, ...(binary && { [binary]: code }) }));
}

describe.skipIf(lacksCompiler)('couplet info', () => {
  it('describes an FMU of another platform, alone or in a system structure', async () => {
    const fmu = repacked('gain.fmu', gain('m', 'km'), 'binaries/win64/model.dll');
    const info = await summaryOf('info', fmu);
    expect(info).toMatchObject({
      fmiVersion: '2.0',
      platforms: ['win64'],
      runsHere: process.platform === 'win32',
    });
    expect(info.interfaces).toEqual({ 'co-simulation': ['rollback', 'variable step'] });
    expect(info.variables[1]).toMatchObject({ name: 'u', causality: 'input', start: 1, unit: 'm' });

    const components = ['a', 'b'].map((name) => tag('Component', { name, source: 'gain.fmu' }));
    const link = { startElement: 'a', startConnector: 'y', endElement: 'b', endConnector: 'u' };
    const root = tag(
      'System',
      { name: 'root' },
      tag('Elements', {}, components),
      tag('Connections', {}, tag('Connection', link)),
    );
    const ssd = write('pair.ssd', tag('SystemStructureDescription', { version: '1.0' }, root));
    const { stdout } = await couplet('info', ssd);
    expect(stdout).toMatch(/2 FMUs, 1 connection[^]*y +output +Float64 +km[^]*b\.u: a\.y/);
  });
});

describe.skipIf(lacksCompiler)('the flags for FMUs', () => {
  const both = () =>
    buildFmu(folder, 'lag', lag, { interfaces: ['CoSimulation', 'ModelExchange'] });

  it('record by pattern, from another start time', async () => {
    const { final } = await summaryOf(
      'run',
      both(),
      '--record',
      'd*',
      '--record',
      'lag.k',
      '--start',
      '1',
    );
    const x = expect.closeTo(Math.exp(-1), 9);
    expect(final).toEqual({ time: 2, 'lag.x': x, 'lag.dx': -final['lag.x'], 'lag.k': 1 });
    expect(await refusalOf('run', both(), '--record', 'dy')).toMatch(/--record.*'dy'/);
  });

  it('choose the interface', async () => {
    const { systems } = await summaryOf('check', both(), '--interface', 'model-exchange');
    expect(systems[0].road).toBe('model-exchange');
  });

  it('drive inputs from a table, and hold discrete ones', async () => {
    const variables = {
      ...lag.variables,
      gear: input({ type: 'Int32' }),
      shown: output({ type: 'Int32' }),
    };
    const fmu = buildFmu(folder, 'geared', {
      ...lag,
      variables,
      compute: `${lag.compute}; shown = gear`,
    });
    const table = write('in.csv', 'time,u,gear,spare\n0,0,1,0\n1,1,4,0\n2,2,4,0\n');
    const { warnings } = await summaryOf(
      'run',
      fmu,
      '--input',
      table,
      '--output-step',
      '0.25',
      '--out',
      'driven.csv',
    );
    const columns = readColumns(path('driven.csv'));
    expect(columns['geared.x'].at(-1)).toBeCloseTo(1 + 2 * Math.exp(-2), 4);
    expect(columns['geared.shown']).toEqual([1, 1, 1, 1, 4, 4, 4, 4, 4]);
    expect(warnings).toEqual([expect.stringMatching(/no unconnected input is named 'spare'/)]);
  });

  it('show the log', async () => {
    const fmu = buildFmu(
      folder,
      'chatty',
      { ...lag, initialize: 'LOG(fmu, OK, "ready")' },
      { traits: { isQuiet: true } },
    );
    expect((await couplet('run', fmu, '--log')).stderr).toContain('chatty: [OK] ready');
    expect((await couplet('run', fmu)).stderr).toBe('');
  });

  it('are refused for a model without FMUs', async () => {
    expect(await refusalOf('run', PAPER, '--log')).toMatch(/are for FMUs/);
  });

  it('leave 500 steps to a run of any length', async () => {
    const fmu = buildFmu(folder, 'plain', gain());
    expect((await summaryOf('run', fmu, '--stop', '20')).steps).toBe(500);
  });
});

describe.skipIf(lacksCompiler)('an FMU without the binary that it should have', () => {
  it('runs on a sole misnamed one, with a warning', async () => {
    const { final, warnings } = await summaryOf(
      'run',
      repacked('odd.fmu', lag, binaryPath(2).replace('model', 'other')),
    );
    expect(final['odd.x']).toBeCloseTo(Math.exp(-2), 9);
    expect(warnings).toEqual([expect.stringMatching(/other\.\w+ is used/)]);
  });

  it.each([2, 3])('is compiled from the sources of FMI %d', async (version) => {
    const names = ['model.c', 'runtime.c', `fmi${version}.c`, 'extra.c'];
    const set = tag(
      'SourceFileSet',
      {},
      names.map((name) => tag('SourceFile', { name })),
      tag('PreprocessorDefinition', { name: 'RATE', value: 2 }),
    );
    const files = {
      'sources/unlisted.c': '#error',
      'sources/extra.c': `#include "fmi${version}Functions.h"\nfmi${version}Status rate(void) { return ${version === 2 ? 'fmi2Discard' : 'RATE'}; }`,
      ...(version === 3 && {
        'sources/buildDescription.xml': tag(
          'fmiBuildDescription',
          {},
          tag('BuildConfiguration', { modelIdentifier: 'model' }, set),
        ),
      }),
    };
    const inInterface =
      version === 2 &&
      tag(
        'SourceFiles',
        {},
        names.map((name) => tag('File', { name })),
      );
    const model = { ...lag, files, prelude: 'int rate(void);', compute: 'dx = -rate() * x' };
    const fmu = repacked('source.fmu', model, undefined, {
      version,
      shipsSources: true,
      inInterface,
    });
    expect((await summaryOf('run', fmu)).final['source.x']).toBeCloseTo(Math.exp(-4), 9);
  });

  it("is refused with the compiler's words if its sources are broken", async () => {
    const fmu = repacked('broken.fmu', { ...lag, files: { 'sources/all.c': '#error no licence' } });
    expect(await refusalOf('run', fmu)).toMatch(
      /broken\.fmu.*cannot be compiled.*sources\/all\.c.*no licence/,
    );
  });
});

describe.skipIf(lacksCompiler)('a PythonFMU', () => {
  const query = 'import sysconfig; assert sysconfig.get_config_var("Py_ENABLE_SHARED")';
  // As PythonFMU's binary, this one calls Python and is not linked to it.
  const fmu = () =>
    buildFmu(folder, 'python', {
      variables: { y: output() },
      files: { 'resources/slavemodule.txt': 'model' },
      prelude: 'void Py_Initialize(void); int PyRun_SimpleString(const char *);',
      initialize: 'Py_Initialize(); y = 1 + PyRun_SimpleString("import ctypes, json")',
    });

  it.skipIf(lacks("Python's shared library", runs('python3', '-c', query)))(
    'gets its interpreter',
    async () => {
      expect((await summaryOf('run', fmu())).final['python.y']).toBe(1);
    },
  );

  it('says what it lacks', async () => {
    const archive = fmu();
    const env = { ...process.env, COUPLET_PYTHON: 'no-such-python' };
    const { stderr } = spawnSync(process.execPath, [BIN, 'run', archive], {
      env,
      encoding: 'utf8',
    });
    expect(stderr).toMatch(/PythonFMU.*no-such-python was not found/);
  });
});

describe('a file of another kind is called what it is', () => {
  it.each([
    [
      'old.fmu',
      zipped({ 'modelDescription.xml': '<fmiModelDescription fmiVersion="1.0"/>' }),
      /FMI 1\.0 is not supported/,
    ],
    ['OspSystemStructure.xml', '<OspSystemStructure/>', /Open Simulation Platform/],
    [
      'with-ssd.yaml',
      'format: 1\ntime: { stop: 1, step: 1 }\nsystems: { a: { fmu: a.ssd } }',
      /system structure of SSP, not an FMU/,
    ],
  ])('%s', async (name, content, message) => {
    write('a.ssd', '<SystemStructureDescription/>');
    expect(await refusalOf('run', write(name, content))).toMatch(message);
  });
});
