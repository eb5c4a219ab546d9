export { ContractBreach, supervise } from './supervise.js';
