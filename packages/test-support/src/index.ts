export * from './rigs.js';
export * from './scratch.js';
