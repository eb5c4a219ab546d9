export { supervise } from './supervise.js';
