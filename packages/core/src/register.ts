import { guardStdio } from './guard-stdio.js';

guardStdio();
