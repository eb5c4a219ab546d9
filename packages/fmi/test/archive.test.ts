import { InputError } from '@couplet/core';
import fc from 'fast-check';
import { strToU8, zipSync } from 'fflate';
import { existsSync, readFileSync } from 'node:fs';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { scratch } from '../../../test/support/scratch.js';
import { binaryPaths } from '../src/description/platform.js';
import { readFmu, unpackFmu } from '../src/index.js';
import { chooseStepping } from '../src/stepping-mode.js';
import { zipped } from './fmus/build.js';

const { path, write } = scratch();

const XML = `<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="m" instantiationToken="t">
  <CoSimulation modelIdentifier="m"/>
  <ModelVariables>
    <Float64 name="größe &amp; &#x3b1;" valueReference="1" causality="parameter" start="1.5e3"/>
    <Float64 name="__proto__" valueReference="2" causality="output"/>
  </ModelVariables>
</fmiModelDescription>`;

const archiveOf = (files) => ({
  path: write('test.fmu', zipped({ 'modelDescription.xml': XML, ...files })),
});
const withXml = (xml) => readFmu(archiveOf({ 'modelDescription.xml': xml }));

function withLink(target) {
  const link = [strToU8(target), { os: 3, attrs: 0o120777 << 16 }];
  return { path: write('link.fmu', zipSync({ 'a/real': strToU8('text'), 'a/link': link })) };
}

afterEach(() => vi.unstubAllEnvs());

describe('an archive', () => {
  it.each(['../out.txt', 'resources/../../out.txt', '..\\out.txt', '/out.txt', 'C:/out.txt'])(
    'is refused with the path %s',
    async (name) => {
      await expect(unpackFmu(archiveOf({ [name]: 'x' }), path('inner'))).rejects.toThrow(
        /path outside its folder/,
      );
      expect(existsSync(path('out.txt'))).toBe(false);
    },
  );

  it('has its links unpacked as copies, and is refused if one leads outside', async () => {
    await unpackFmu(withLink('real'), path('links'));
    expect(readFileSync(path('links/a/link'), 'utf8')).toBe('text');
    await expect(unpackFmu(withLink('../../test.fmu'), path('bad'))).rejects.toThrow(
      /link 'a\/link'/,
    );
  });

  it('is refused past the limit, whatever size it declares', async () => {
    vi.stubEnv('COUPLET_UNPACK_LIMIT_MIB', '1');
    const big = archiveOf({ 'resources/zeros': new Uint8Array(3 * 2 ** 20) });
    await expect(readFmu(big)).rejects.toThrow(/unpacks to 4 MiB, past the limit of 1 MiB/);

    const bytes = readFileSync(big.path);
    bytes.writeUInt32LE(10, bytes.lastIndexOf('PK\x01\x02', undefined, 'latin1') + 24);
    await expect(unpackFmu({ path: write('lying.fmu', bytes) }, path('lying'))).rejects.toThrow(
      /corrupt at 'resources\/zeros'/,
    );
  });

  it.each([
    ['', /not a ZIP archive/],
    ['plain text', /not a ZIP archive/],
    [zipped({ 'modelDescription.xml': XML }).slice(0, -30), /corrupt/],
    [
      zipped({ 'm/modelDescription.xml': XML }),
      /no 'modelDescription.xml', only 'm\/modelDescription.xml'/,
    ],
  ])('is refused if it is no FMU: %#', async (content, message) => {
    await expect(readFmu({ path: write('bad.fmu', content) })).rejects.toThrow(message);
  });

  it('with a damaged byte is read as it was, or refused', async () => {
    const clean = zipSync({ 'modelDescription.xml': strToU8(XML) }, { level: 0 });
    const { description } = await readFmu({ path: write('clean.fmu', clean) });
    const damage = [fc.nat(clean.length - 1), fc.integer({ min: 1, max: 255 })];
    const property = fc.asyncProperty(...damage, async (at, mask) => {
      const bytes = clean.map((byte, i) => (i === at ? byte ^ mask : byte));
      const outcome = await readFmu({ path: write('damaged.fmu', bytes) }).catch((error) => error);
      if (!(outcome instanceof InputError)) expect(outcome.description).toEqual(description);
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe('a model description', () => {
  it.each([
    ['as it is', XML],
    ['with a byte-order mark and CRLF', `\uFEFF${XML.replaceAll('\n', '\r\n')}`],
    ['after a blank line', `\n${XML}`],
    ['in UTF-16', Buffer.from(`\uFEFF${XML}`, 'utf16le')],
    ['in big-endian UTF-16 without a mark', Buffer.from(XML, 'utf16le').swap16()],
    ['in Latin-1', Buffer.from(XML.replace('UTF-8', 'ISO-8859-1'), 'latin1')],
    ['in Windows-1252 that claims to be UTF-8', Buffer.from(XML, 'latin1')],
  ])('is read %s', async (_, xml) => {
    const { variables } = (await withXml(xml)).description;
    expect(variables).toMatchObject([{ name: 'größe & α', start: [1500] }, { name: '__proto__' }]);
  });

  it.each([
    ['"3.0"', '"1.0"', /xml:2: FMI 1.0 is not supported/],
    [
      '<Float64 name="__',
      '<Clock name="__',
      /xml:6: Clocks are not supported, and '__proto__' is one/,
    ],
    ['CoSimulation', 'ScheduledExecution', /Scheduled execution and its clocks are not supported/],
    ['valueReference="2"', '', /xml:6: <Float64> lacks a number for 'valueReference'/],
    ['</ModelVariables>', '', /xml:8: The XML is malformed/],
    ['modelIdentifier="m"', 'modelIdentifier="../m"', /must not be a path/],
    ['?>', '?><!DOCTYPE a [<!ENTITY b "c">]>', /entity declarations are not supported/],
  ])('is refused with %s as %s', async (from, to, message) => {
    await expect(withXml(XML.replace(from, to))).rejects.toThrow(message);
  });
});

describe('binaries', () => {
  it.each([
    ['linux', 'x64', ['x86_64-linux/m.so', 'linux64/m.so']],
    ['linux', 'arm64', ['aarch64-linux/m.so']],
    ['darwin', 'x64', ['x86_64-darwin/m.dylib', 'darwin64/m.dylib']],
    ['darwin', 'arm64', ['aarch64-darwin/m.dylib', 'darwin64/m.dylib']],
    ['win32', 'x64', ['x86_64-windows/m.dll', 'win64/m.dll']],
    ['win32', 'ia32', ['x86-windows/m.dll', 'win32/m.dll']],
  ])('are sought for %s on %s', (platform, arch, paths) => {
    expect(binaryPaths('m', { platform, arch })).toEqual(paths.map((name) => `binaries/${name}`));
  });

  it('for other platforms only are named in the refusal', async () => {
    const fmu = await readFmu(archiveOf({ 'binaries/ppc64-aix/m.so': '' }));
    expect(() => chooseStepping(fmu)).toThrow(
      /no binary for this platform.*has binaries for ppc64-aix/,
    );
  });
});
