// Builds test FMUs from the C runtime in this folder and a model's equations.
import { strToU8, zipSync } from 'fflate';
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, typeIn } from './describe.js';
import { body, plate } from './models.js';

const SOURCES = fileURLToPath(new URL('.', import.meta.url));
const LONGEST_ARRAY = 4;
const SETTABLE = {
  parameter: 'INSTANTIATED | INITIALIZATION',
  structuralParameter: 'CONFIGURATION',
  input: 'INITIALIZATION | STEPPING | EVENT',
};

function numbered(model) {
  let next = 0;
  return Object.entries(model.variables).map(([name, variable], i) => {
    const reference = next;
    next += variable.sizedBy ? LONGEST_ARRAY : 1;
    return { ...variable, name, reference, index: i + 1 };
  });
}

function tableRows(variables, version) {
  const referenceOf = (wanted) => variables.find(({ name }) => name === wanted)?.reference ?? -1;
  return variables.flatMap((variable) => {
    const { causality, reference, sizedBy, derivative, isIndicator = false } = variable;
    const type = typeIn(version, variable).replace(
      'Enumeration',
      version === 2 ? 'Integer' : 'Int64',
    );
    const start = type === 'String' ? 0 : Number(variable.start ?? 0);
    const isFlowing = causality === 'input' && /Real|Float/.test(type);
    const modes = SETTABLE[causality] ?? (variable.start === undefined ? 0 : SETTABLE.parameter);
    const fields = [`"${type}"`, modes + (isFlowing ? ' | CONTINUOUS' : ''), referenceOf(sizedBy)];
    const first = `[${reference}] = {${[...fields, referenceOf(derivative), isIndicator, start]}}`;
    return [first, ...Array(sizedBy ? LONGEST_ARRAY - 1 : 0).fill(`{.start = ${start}}`)];
  });
}

/** In a model's C code each variable is known by its name, the time is `t`, and `fmu` is at hand. */
function modelSource(model, variables, { version, traits }) {
  const { prelude = '', initialize = '', compute = '', update = '', record = '' } = model;
  const definitions = variables.map(
    ({ name, reference, sizedBy }) =>
      `#define ${name} (${sizedBy ? '&' : ''}fmu->now.values[${reference}])`,
  );
  return `#include "runtime.h"
${prelude}
const Traits TRAITS = {${Object.entries(traits).map(([name, value]) => `.${name} = ${value}`)}};
const Variable VARIABLES[MOST_VALUES] = {${tableRows(variables, version).join(',\n')}};
#define t (fmu->now.time)
${definitions.join('\n')}
Status initializeModel(Fmu *fmu) { ${initialize}; return OK; }
Status computeModel(Fmu *fmu) { ${compute}; return OK; }
Status updateModel(Fmu *fmu) { ${update}; return OK; }
Status recordModel(Fmu *fmu) { ${record}; return OK; }
`;
}

function compile(output, ...args) {
  if (!existsSync(output)) {
    execFileSync('cc', ['-fPIC', '-fvisibility=hidden', '-I', SOURCES, '-o', output, ...args]);
  }
  return output;
}

export function binaryPath(version) {
  const system = process.platform;
  const isArm = process.arch === 'arm64';
  const folder =
    version === 2 && !isArm ? `${system}64` : `${isArm ? 'aarch64' : 'x86_64'}-${system}`;
  return `binaries/${folder}/model.${system === 'darwin' ? 'dylib' : 'so'}`;
}

function sourceFiles(model, version) {
  const names = ['runtime.h', 'runtime.c', `fmi${version}.c`];
  const shared = names.map((name) => [`sources/${name}`, readFileSync(join(SOURCES, name))]);
  return { ...Object.fromEntries(shared), 'sources/model.c': model };
}

/** The files of an FMU, by their paths in its archive. `folder` keeps what has been compiled. */
export function fmuFiles(folder, model, given = {}) {
  const options = {
    version: 2,
    interfaces: ['CoSimulation'],
    ...given,
    traits: { savesState: true, ...given.traits },
  };
  const variables = numbered(model);
  const source = modelSource(model, variables, options);
  const stem = join(
    folder,
    createHash('sha1')
      .update(options.version + source)
      .digest('hex'),
  );
  writeFileSync(`${stem}.c`, source);
  const objects = ['runtime', `fmi${options.version}`].map((name) =>
    compile(join(folder, `${name}.o`), '-O1', '-c', join(SOURCES, `${name}.c`)),
  );
  const binary = compile(
    `${stem}.so`,
    '-shared',
    `${stem}.c`,
    ...objects,
    ...(model.link ?? ['-lm']),
  );
  return {
    'modelDescription.xml': describe(model, variables, options),
    [binaryPath(options.version)]: readFileSync(binary),
    ...(given.shipsSources && sourceFiles(source, options.version)),
    ...model.files,
  };
}

/**
 * Writes one half of the paper's model as a lean FMU of FMI 2.0, and gives its path. `options` are
 * `savesState`, and the `microseconds` that a step takes at least.
 */
export function buildLeanFmu(folder, name, { savesState = true, microseconds = 0 } = {}) {
  const stem = join(folder, `lean-${name}-${savesState}-${microseconds}`);
  const macros = { IS_BODY: name === 'body', SAVES_STATE: savesState, MICROSECONDS: microseconds };
  const flags = Object.entries(macros).map(([macro, value]) => `-D${macro}=${Number(value)}`);
  const binary = compile(`${stem}.so`, '-O2', '-shared', ...flags, join(SOURCES, 'lean.c'), '-lm');
  const model = { body, plate }[name];
  const options = { version: 2, interfaces: ['CoSimulation'], traits: { savesState } };
  const description = describe(model, numbered(model), options);
  const files = { 'modelDescription.xml': description, [binaryPath(2)]: readFileSync(binary) };
  writeFileSync(`${stem}.fmu`, zipped(files));
  return `${stem}.fmu`;
}

/** A ZIP archive of texts and bytes. */
export function zipped(files) {
  const entries = Object.entries(files).map(([name, content]) => [
    name,
    typeof content === 'string' ? strToU8(content) : content,
  ]);
  return zipSync(Object.fromEntries(entries), { level: 1 });
}

/** Writes `NAME.fmu` into a folder, and gives its path. */
export function buildFmu(folder, name, model, options) {
  const path = join(folder, `${name}.fmu`);
  writeFileSync(path, zipped(fmuFiles(folder, model, options)));
  return path;
}
