// A loader would add its helpers and its own start-up to what is measured, so the benchmark runs compiled.
import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const folder = fileURLToPath(new URL('.', import.meta.url));
const outdir = join(folder, 'dist');

rmSync(outdir, { recursive: true, force: true });
// Nothing is bundled, so each process loads only its own contender and the classes keep their names.
await build({
  absWorkingDir: folder,
  entryPoints: ['run.mts', 'scopes.mts', 'scopes/*.mts', 'src/*.mts', 'contenders/*.mts', 'peers/*.mts'],
  outbase: '.',
  outdir,
  outExtension: { '.js': '.mjs' },
  platform: 'node',
  target: 'node20',
});
// Without the link, the compiled peers would miss their libraries, or find the repository's own Kysely.
symlinkSync(join(folder, 'peers/node_modules'), join(outdir, 'peers/node_modules'), 'junction');
