// gpu.js and webgpu are optional, so they are loaded by name, and typed here.
import { InputError } from '@couplet/core';

/** Why the GPU cannot be used, worded to follow "because". */
export class GpuError extends Error {
  override readonly name = 'GpuError';
}

/** Throws a `GpuError` on as bad input: a back end that is asked for by name is never swapped. */
export function refuseGpuError(error: unknown): never {
  if (!(error instanceof GpuError)) throw error;
  throw new InputError(
    `the back end gpu cannot run, because ${error.message}. Or leave out --backend`,
  );
}

interface Adapter {
  readonly info: Readonly<Record<'device' | 'description', string>> & {
    readonly isFallbackAdapter?: boolean;
  };
}

interface Dawn {
  requestAdapter(options: object): Promise<Adapter | null>;
}

/** A kernel of gpu.js. `kernel` is what really runs, which gpu.js may replace at any call. */
export interface GpuJsKernel<Result> {
  (...args: unknown[]): Promise<Result>;
  readonly kernel: { readonly constructor: { readonly mode?: string } };
  build(...args: unknown[]): Promise<void>;
  setOutput(size: readonly number[]): unknown;
  destroy(): void;
}

/** An instance of gpu.js's `GPU`. */
export interface GpuJs {
  createKernel<Result>(source: string, settings: object): GpuJsKernel<Result>;
}

interface GpuJsModule {
  readonly GPU: new (settings: { mode: string }) => GpuJs;
  readonly WebGPUContext?: { acquire(): Promise<{ adapter: Adapter }> };
  input(values: Float32Array, size: readonly number[]): unknown;
}

/** gpu.js on an adapter. */
export interface Device {
  readonly gpu: GpuJs;
  /** Wraps numbers as an argument of the given width and height. */
  readonly input: GpuJsModule['input'];
  readonly adapter: string;
  /** Whether the adapter is a driver that computes on the processor. */
  readonly isSoftware: boolean;
}

const HOW_TO_INSTALL =
  'Run `npm install --ignore-scripts gpu.js@2.24.1 webgpu@0.6.2` in the project that has Couplet ' +
  '(with --no-save in a clone of Couplet itself)';

/** Dawn's own choice (Direct3D, Metal or Vulkan), and then OpenGL ES, which older Mesa needs. */
const ROUTES = [
  { flags: [], options: { powerPreference: 'high-performance' } },
  { flags: ['backend=opengles'], options: { featureLevel: 'compatibility' } },
];

const SOFTWARE_DRIVERS = /llvmpipe|lavapipe|softpipe|swiftshader|basic.render/i;

/** Dawn crashes if an instance is collected while its adapter is in use. */
const instances: Dawn[] = [];
let opening: Promise<Device> | undefined;

/** The first line of what was thrown. gpu.js appends whole shaders. */
export function firstLine(error: unknown): string {
  return String(error instanceof Error ? error.message : error).split('\n')[0];
}

async function load<Module>(name: string): Promise<Module> {
  try {
    return (await import(/* @vite-ignore */ name)) as Module;
  } catch (error) {
    const isAbsent = (error as NodeJS.ErrnoException).code === 'ERR_MODULE_NOT_FOUND';
    const problem = isAbsent ? 'is not installed' : `does not load (${firstLine(error)})`;
    throw new GpuError(`the optional package ${name} ${problem}. ${HOW_TO_INSTALL}`);
  }
}

async function findAdapter(): Promise<Adapter> {
  const { create } = await load<{ create(flags: string[]): Dawn }>('webgpu');
  // Without this, Mesa looks for a display.
  if (process.platform === 'linux') process.env.EGL_PLATFORM ??= 'surfaceless';
  for (const { flags, options } of ROUTES) {
    const dawn = create(flags);
    instances.push(dawn);
    const adapter = await dawn.requestAdapter(options);
    if (adapter) return adapter;
  }
  throw new GpuError(
    "WebGPU finds no adapter. Install the GPU's driver, or Mesa's software driver " +
      '(on Debian: libegl1, libgles2 and libgl1-mesa-dri)',
  );
}

/** gpu.js asks `navigator.gpu` for its adapter, once. Node has none, and is left without. */
async function withNavigator<Result>(
  adapter: Adapter,
  use: () => Promise<Result>,
): Promise<Result> {
  const before = Object.getOwnPropertyDescriptor(globalThis, 'navigator');
  const value = { gpu: { requestAdapter: () => Promise.resolve(adapter) } };
  Object.defineProperty(globalThis, 'navigator', { value, configurable: true });
  try {
    return await use();
  } finally {
    if (before) Object.defineProperty(globalThis, 'navigator', before);
    else Reflect.deleteProperty(globalThis, 'navigator');
  }
}

async function open(): Promise<Device> {
  const { GPU, WebGPUContext, input } = (await load<{ default: GpuJsModule }>('gpu.js')).default;
  if (!WebGPUContext) throw new GpuError(`this gpu.js has no WebGPU mode. ${HOW_TO_INSTALL}`);
  return withNavigator(await findAdapter(), async () => {
    const { info } = (await WebGPUContext.acquire()).adapter;
    const adapter = [info.device, info.description].filter(Boolean).join(', ') || 'unnamed adapter';
    const isSoftware = info.isFallbackAdapter === true || SOFTWARE_DRIVERS.test(adapter);
    // The mode `gpu` would become `webasm` without a word.
    return { gpu: new GPU({ mode: 'webgpu' }), input, adapter, isSoftware };
  });
}

/** The process's one device. Throws `GpuError`. */
export function openDevice(): Promise<Device> {
  opening ??= open().catch((error: unknown) => {
    opening = undefined;
    throw error instanceof GpuError ? error : new GpuError(`WebGPU failed: ${firstLine(error)}`);
  });
  return opening;
}
