#!/usr/bin/env node
// CommonJS, like the libraries, so that Node need not start its loader of ES modules.
require('../dist/main.cjs');
