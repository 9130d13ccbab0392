import { TransactionError, inOut, out } from 'stardust-orm';
import { db, newExecutor, useDatabase } from '../..';

useDatabase();
beforeEach(() => db.execute('create table note (id int primary key, body varchar(40))'));

const bodies = (executor = db) => executor.queryForListOf('string', 'select body from note order by id');

test('a question mark or a colon in quotes, a comment or a variable is no parameter', async () => {
  const text = String.raw`select 'it\'s ?' as ${'`a?``:b`'}, "\" :c" as d, @e:=? as e, 1--? as f # why? it's :g
    , @@session.time_zone as zone -- ?`;
  expect(await db.query(text, [2, 3])).toEqual([
    { 'a?`:b': "it's ?", d: '" :c', e: 2, f: 4, zone: '+00:00' },
  ]);
});

describe('a script', () => {
  test.each(['$$', '//', ';;'])('can name %s as its delimiter', async (delimiter) => {
    const script = `# a dump; of sorts
      DELIMITER ${delimiter}
      create trigger loud before insert on note for each row
        if new.id > 1 then set new.body = concat(new.body, '${delimiter}'); end if${delimiter}
      insert into note values (1, 'a')${delimiter}
      delimiter ;
      insert into note values (2, 'b;');`;
    await db.execute(Buffer.from(`\uFEFF${script.replaceAll('\n', '\r\n')}`, 'utf16le'));
    expect(await bodies()).toEqual(['a', `b;${delimiter}`]);
  });

  test('needs no delimiter for a body between BEGIN and END', async () => {
    await db.execute(`
      create procedure fill(size int) begin
        declare n int default 0;
        adding: loop
          set n = n + 1;
          begin insert into note values (n, case when n = 1 then 'first' else 'next' end); end;
          if n = size then leave adding; end if;
        end loop adding;
      end;
      call fill(2);`);
    expect(await bodies()).toEqual(['first', 'next']);
  });

  test('runs executable comments, and commits as a dump with autocommit off does', async () => {
    const single = newExecutor({ poolSize: 1 });
    await single.execute(`/*!40101 set @body = 'a;' */; set autocommit = 0;
      lock tables note write; insert into note values (1, @body); unlock tables; commit;`);
    await single.update("insert into note values (2, 'b')");
    expect(await bodies()).toEqual(['a;', 'b']);
  });

  test('that turns autocommit off and never commits fails, and writes nothing', async () => {
    await expect(db.execute("set autocommit = 0; insert into note values (1, 'a')")).rejects.toThrow(
      TransactionError,
    );
    expect(await bodies()).toEqual([]);
  });

  test('that fails leaves no connection in the pool with its checks turned off', async () => {
    const single = newExecutor({ poolSize: 1 });
    await expect(
      single.execute('set foreign_key_checks = 0; select nothing; set foreign_key_checks = 1'),
    ).rejects.toThrow();
    expect(await single.queryFor('integer', 'select @@foreign_key_checks')).toBe(1);
  });
});

describe('a routine', () => {
  beforeEach(() =>
    db.execute(`
      create procedure tally(in step decimal(30, 2), inout total decimal(30, 2), out at datetime(3), out data blob) begin
        set total = total + step, at = '2024-01-02 03:04:05.678', data = x'00ff';
      end;
      create procedure report(out size int) begin select 1 as a; select 'x' as b from note; set size = 2; end;
      create procedure two() begin select 1 as a; select 2 as b; end;
      create procedure settle() begin insert into note values (1, 'a'); commit; end;
      create function twice(n bigint) returns bigint deterministic return n * 2;`),
  );

  test('gives its OUT and INOUT values exactly', async () => {
    const args = [0.01, inOut('decimal', '12345678901234567890.1'), out('timestamp'), out('bytes')];
    expect((await db.call('tally', args)).out).toEqual([
      '12345678901234567890.11',
      new Date('2024-01-02T03:04:05.678Z'),
      Buffer.from([0, 255]),
    ]);
  });

  test('gives its sets of rows for cursors', async () => {
    expect((await db.call('report', [out('cursor'), out('integer'), out('cursor')])).out).toEqual([
      [{ a: 1 }],
      2,
      [],
    ]);
    await expect(db.call('two', [], { returns: 'cursor' })).rejects.toThrow(/gave 2/);
    await expect(db.query('call two()')).rejects.toThrow(/several sets of rows/);
  });

  test('gives the value of a function', async () => {
    expect((await db.call('twice', [2n ** 60n + 1n], { returns: 'bigint' })).value).toBe(2n ** 61n + 2n);
    expect(await db.call('twice', [1])).toEqual({ value: undefined, out: [] });
  });

  test('that commits a transaction makes it fail, and says so', async () => {
    await expect(db.transaction(() => db.call('settle'))).rejects.toThrow(/may be committed/);
  });
});
