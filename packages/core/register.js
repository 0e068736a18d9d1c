import { guardStdio } from './dist/index.js';

guardStdio();
