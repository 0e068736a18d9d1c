#!/usr/bin/env node
import '@surewrite/cli/bin';
