import { guardStdio } from './dist/index.js';
import { guardOptionsFromEnvironment } from './dist/internal.js';

guardStdio(guardOptionsFromEnvironment());
