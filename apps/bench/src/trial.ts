// trial.js CONTEST CONTENDER TRIAL: runs one contender once, and reports on descriptor 3.
import { writeSync } from 'node:fs';
import type { Trial } from './contest.js';
import { CONTESTS } from './contests/index.js';

const [id, contender, trial] = process.argv.slice(2) as [string, string, string];
const { contenders } = await CONTESTS[id]!();
writeSync(3, JSON.stringify(await contenders[contender]!(JSON.parse(trial) as Trial)));
process.exit();
