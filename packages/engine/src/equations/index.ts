export { createEquationSystem } from './system.js';
