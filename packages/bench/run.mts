// The benchmark. docs/performance.md gives the method, and --help the flags.
import { measure } from './src/measurements.mjs';
import { parseOptions } from './src/options.mjs';
import { installPeers } from './src/peers.mjs';
import { record } from './src/record.mjs';
import { sections } from './src/report.mjs';

// Ending through exit() lets the throwaway server remove its files.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

const options = parseOptions();
if (options.contenders.some(({ isPeer }) => isPeer)) installPeers();

const results = await measure(options);

if (options.rounds === 0) {
  console.log('Every result equals that of the floor.');
} else {
  console.log(Object.values(sections(results, options)).filter(Boolean).join('\n\n'));
  if (options.write) await record(results, options);
}
