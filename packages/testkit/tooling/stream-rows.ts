import { printResultOf } from './open-executor';

// Streams rows of text. With `write`, a write in the loop needs the only connection.
const [count, width, mode] = process.argv.slice(3);
const [recursive, fromNothing] = process.argv[2].startsWith('oracle:')
  ? ['', 'from dual']
  : ['recursive', ''];
const padding = `'${'x'.repeat(Number(width))}'`;
const label = /^(?:mysql|mariadb):/.test(process.argv[2]) ? `concat(${padding}, n)` : `${padding} || n`;
const ROWS = `with ${recursive} series (n) as (select 1 ${fromNothing} union all select n + 1 from series where n < ${count})
  select n, ${label} as label from series`;

void printResultOf(async (db) => {
  const seen = { rows: 0, sum: 0, lastLabel: '' };
  for await (const { n, label } of db.stream<{ n: number; label: string }>(ROWS)) {
    if (n === 1 && mode === 'write') await db.update('insert into note values (1)');
    seen.rows++;
    seen.sum += n;
    seen.lastLabel = label;
  }
  return seen;
});
