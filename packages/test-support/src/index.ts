export * from './rigs.js';
export * from './scratch.js';
export * from './until.js';
