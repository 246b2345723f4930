#!/usr/bin/env node
import { loadPrecompiled } from './precompiled.js';

// Compiling is a sizeable part of a short replay, and of no other command.
const precompiled = process.argv[2] === 'replay' ? loadPrecompiled() : undefined;
const { run } = precompiled ?? (await import('./run.js'));
await run();
