// For the other Surewrite packages, which are released in step with this one. Not public API.
export { describeObstacle } from './describe.js';
export { holdersIfKnown } from './holders.js';
