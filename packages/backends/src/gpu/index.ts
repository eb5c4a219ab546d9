// Running lane programs on WebGPU, for Couplet's own packages. It may change in any release.
export { openDevice, refuseGpuError, type Device } from './device.js';
export { GpuKernel } from './kernel.js';
export { testDevice } from './self-test.js';
export { buildShader } from './shader.js';
