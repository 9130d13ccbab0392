import { join } from 'node:path';
import { Column, Id, ManyToOne, UniqueViolationError, UnsupportedError, connect, types } from 'stardust-orm';
import { checkSchema, createScript, databaseDiagram, pullEntities } from 'stardust-orm/schema';
import { dao, db, fixture, make, newDao, supports, testWith, useDatabase } from '../..';
import {
  entity,
  expectInStep,
  filesIn,
  folder,
  useCommand,
  useFolder,
  write,
} from '../../conformance/schema/support';
import { SERVER } from '../../fixtures/mysql-sessions';

useDatabase();
useFolder();

const id = Id('integer');
const problemsOf = async (entities, options?) => (await checkSchema(newDao({ entities }), options)).problems;

async function pulled() {
  const out = join(folder, 'entities');
  const { warnings } = await pullEntities(dao, { out });
  return { warnings, files: filesIn(out) };
}

describe('pull', () => {
  test.each([
    ['int unsigned', "'integer', { columnType: 'int unsigned' }"],
    ['bigint(20) unsigned', "'bigint', { columnType: 'bigint unsigned' }"],
    ['tinyint(1) default 1', "'boolean', { default: '1' }"],
    ['tinyint(4)', "'integer'"],
    ["bit(3) default b'101'", "'integer', { columnType: 'bit(3)', default: '5' }"],
    ['year', "'integer', { columnType: 'year' }"],
    ['float', "'double', { columnType: 'float' }"],
    ['geometry', "'bytes', { columnType: 'geometry' }"],
    ['varbinary(9)', "'bytes', { length: 9 }"],
    ['timestamp', "'timestamptz', { columnType: 'timestamp' }"],
    ["varchar(9) default 'NULL'", `'string', { length: 9, default: "'NULL'" }`],
    ["varchar(9) default ''", `'string', { length: 9, default: "''" }`],
    ["longtext default ('杏😀')", `'text', { default: "'杏😀'" }`],
    ["varbinary(2) default x'00ff'", `'bytes', { length: 2, default: "x'00ff'" }`],
  ])('maps %s', async (definition, mapping) => {
    await db.execute(`create table car (id int primary key, value ${definition} not null)`);
    const { files, warnings } = await pulled();
    expect(files['car.ts']).toContain(`@Column(${mapping})`);
    expect(warnings).toEqual([]);
  });

  test('maps an enum by its members, and a JSON column as a document', async () => {
    await db.execute("create table car (id int primary key, mood enum('a,b', 'it''s', 'c\\\\d'), doc json)");
    const source = (await pulled()).files['car.ts'];
    expect(source).toContain(`mood!: 'a,b' | "it's" | 'c\\\\d' | null;`);
    expect(source).toContain("@Column('json'");
  });

  test('does not write what the server computes or sets on update', async () => {
    await db.execute(`create table car (id int primary key, twice int as (id * 2) virtual,
      changed datetime(6) not null default now(6) on update now(6))`);
    const source = (await pulled()).files['car.ts'];
    expect(source).toMatch(/insertable: false, updatable: false \}\)\s+twice!/);
    expect(source).toMatch(/\(6\)', updatable: false \}\)\s+changed!/i);
  });

  test('keeps a default of zeros', async () => {
    await db.execute(`set @mode = @@sql_mode, sql_mode = '';
      create table car (id int primary key, sold date not null default '0000-00-00'); set sql_mode = @mode`);
    expect((await pulled()).files['car.ts']).toContain(`@Column('date', { default: "'0000-00-00'" })`);
  });

  test('declares neither a full-text index nor one that makes a prefix unique', async () => {
    await db.execute(`create table car (id int primary key, a varchar(20), b varchar(20), c varchar(20),
      fulltext (a), unique (b(3)), key (c(3)))`);
    expect((await pulled()).files['car.ts'].match(/(?:unique|index): true.*\s+\w+/g)).toEqual([
      'index: true })\n  c',
    ]);
  });

  test('warns of a table that a rollback would not restore', async () => {
    await db.execute('create table car (id int primary key) engine = MyISAM');
    expect((await pulled()).warnings).toEqual([expect.stringMatching(/^car is stored by MyISAM.* rollback/)]);
  });

  (SERVER === 'mariadb' ? test : test.skip)(
    "leaves the end of a row's period out of the keys of a system-versioned table",
    async () => {
      await db.execute(`create table car (id int primary key, vin int unique, since timestamp(6) as row start,
        till timestamp(6) as row end, period for system_time (since, till)) with system versioning`);
      const source = (await pulled()).files['car.ts'];
      expect(source.match(/@Id/g)).toHaveLength(1);
      expect(source).toMatch(/unique: true \}\)\s+vin!/);
      expect(source).toMatch(/insertable: false, updatable: false \}\)\s+till!/);
    },
  );

  test('leaves out what stands in for a sequence', async () => {
    const Car = entity('Car', { id: Id('integer', { generated: { sequence: 'car_seq' } }) });
    await dao.createTables([Car]);
    expect(Object.keys((await pulled()).files)).toEqual(['car.ts', 'index.ts']);
    expect(await databaseDiagram(dao)).not.toContain('car_seq');
    await expectInStep([Car]);
  });
});

describe('check', () => {
  test.each([
    ['json', Column('json'), true],
    ['longtext', Column('json'), true],
    ['json', Column(types.arrayOf('integer')), true],
    ['longtext', Column(types.arrayOf('integer')), true],
    ['int unsigned', Column('integer', { columnType: 'INTEGER(10) UNSIGNED' }), true],
    ['int', Column('integer', { columnType: 'int unsigned' }), false],
    ['varchar(9)', Column('string', { columnType: 'varchar(9) character set utf8mb4' }), true],
    ["enum('a')", Column('string', { columnType: "enum('A')" }), false],
    ['varchar(20)', Column('uuid'), false],
    ['varbinary(4)', Column('bytes', { length: 8 }), false],
    ['timestamp', Column('timestamp'), true],
  ])('judges a column of %s, case %#', async (sqlType, value, fits) => {
    await db.execute(`create table car (id int primary key, value ${sqlType} not null)`);
    const Car = entity('Car', { id, value });
    if (fits) await expectInStep([Car]);
    else expect(await problemsOf([Car])).toMatchObject([{ kind: 'type' }]);
  });

  test("ignores the case of a column's name", async () => {
    await db.execute(`create table store (ID int primary key);
      create table car (Id int primary key, STORE_ID int, foreign key (store_id) references store (id))`);
    const Store = entity('Store', { id });
    await expectInStep([entity('Car', { id, store: ManyToOne(() => Store, { joinColumn: 'store_id' }) })]);
  });

  test('compares the members of an enum under exact', async () => {
    await db.execute("create table car (id int primary key, mood enum('sad', 'glad') not null)");
    const Car = entity('Car', { id, mood: Column(types.enumByName(['sad', 'mad'])) });
    expect(await problemsOf([Car], { exact: true })).toMatchObject([{ kind: 'enum', severity: 'error' }]);
  });

  test('says why a view cannot be read', async () => {
    await db.execute('create table gone (id int); create view car as select id from gone; drop table gone');
    expect(await problemsOf([entity('Car', { id })])).toMatchObject([
      { message: expect.stringMatching(/^car cannot be read: .*invalid table/) },
    ]);
  });

  test('needs a database', async () => {
    const nowhere = await connect(new URL('/', fixture.url).href, { entities: [entity('Car', { id })] });
    await expect(checkSchema(nowhere)).rejects.toThrow('The connection has no database');
    await nowhere.close();
  });
});

describe('new tables', () => {
  test('number a column that is not first in its key', async () => {
    const Line = entity('Line', { invoice: id, line: Id('integer', { generated: 'identity' }) });
    await dao.createTables([Line]);
    await expectInStep([Line]);
    expect(await dao.insert(make(Line, { invoice: 7 }))).toEqual({ invoice: 7, line: 1 });
  });

  test('give an identity and its foreign keys the same type', async () => {
    const Store = entity('Store', {
      id: Id('integer', { generated: 'identity', columnType: 'int unsigned' }),
    });
    const Car = entity('Car', { id, store: ManyToOne(() => Store, { joinColumn: 'store_id' }) });
    await dao.createTables([Store, Car]);
    await expectInStep([Store, Car]);
  });

  test('index the start of long values', async () => {
    const long = {
      a: Column('text', { index: true }),
      b: Column('bytes'),
      c: Column('string', { length: 900 }),
      d: Column('string'),
    };
    const Car = entity('Car', { id, ...long }, { indexes: [{ on: ['b', 'c', 'd', 'a'] }] });
    await dao.createTables([Car]);
    await expectInStep([Car]);
  });

  test('make long text unique, or say what to do instead', async () => {
    const Car = entity('Car', { id, note: Column('text', { unique: true }) });
    if (!supports('uniqueLobs')) {
      await expect(dao.createTables([Car])).rejects.toThrow(
        /Car.note: .* at most 768 characters .* Use 'string'/,
      );
      expect(await db.query('show tables')).toEqual([]);
      return;
    }
    await dao.createTables([Car]);
    await expectInStep([Car]);
    const car = (key: number, end: string) => make(Car, { id: key, note: 'x'.repeat(5000) + end });
    await dao.insert([car(1, 'a'), car(2, 'A')]);
    await expect(dao.insert(car(3, 'a'))).rejects.toThrow(UniqueViolationError);
  });

  const strings = (count: number) =>
    Object.fromEntries(Array.from({ length: count }, (_, at) => [`s${at}`, Column('string')]));

  test.each([
    ['a key of text', { id: Id('text') }, /Car.id: .* a primary key holds at most 768 characters/],
    ['a long key', { id, code: Id('string', { length: 768 }) }, /Car.id, Car.code: .* a primary key/],
    ['a long row', { id, ...strings(65) }, /a row holds at most 65535 bytes.* make them 'text'/],
  ])('refuse %s, and say what to do', (_, properties, message) => {
    const script = () => createScript([entity('Car', properties)], fixture.dialect);
    expect(script).toThrow(UnsupportedError);
    expect(script).toThrow(message);
  });

  test('have the longest key and the longest row that the server takes', async () => {
    const entities = [
      entity('Car', { id: Id('string', { length: 768 }) }),
      entity('Boat', { id, ...strings(64) }),
    ];
    await dao.createTables(entities);
    await expectInStep(entities);
  });

  test('refuse a foreign key that would be looked for in the wrong database', () => {
    const Store = entity('Store', { id });
    const Car = entity(
      'Car',
      { id, store: ManyToOne(() => Store, { joinColumn: 'store_id' }) },
      { schema: 'fleet' },
    );
    expect(() => createScript([Car], fixture.dialect)).toThrow('would look for store in fleet');
  });

  testWith('expressionIndexes')('are not taken to be unique by an index on an expression', async () => {
    await db.execute(
      'create table car (id int primary key, vin varchar(17) not null, unique (vin, (id + 1)))',
    );
    expect(await problemsOf([entity('Car', { id, vin: Column('string', { unique: true }) })])).toMatchObject([
      { kind: 'index' },
    ]);
  });
});

describe('the command', () => {
  const stardust = useCommand();

  test('writes the DDL of the server that a mysql: URL leads to', async () => {
    await db.execute('create table car (id int primary key)');
    write('stardust.config.json', '{ "entities": "entities" }');
    await pulled();
    const { stdout, stderr } = await stardust('ddl', { DATABASE_URL: fixture.url.replace(/^\w+/, 'mysql') });
    expect(stderr).toMatch(/^Asking the server .*\n$/);
    expect(stdout.trim()).toBe(createScript([entity('Car', { id })], fixture.dialect).trim());
  });
});
