import { transformFileSync } from '@swc/core';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Column, Id, defineEntity } from 'stardust-orm';
import { pullEntities } from 'stardust-orm/schema';
import { dao, db, fixture, folded, make, newDao, profile, useDatabase } from '../..';
import { describeWithChinook, loadChinook } from '../../fixtures/chinook';
import { AWKWARD_SCHEMA } from './awkward';
import {
  executeStandard,
  expectInStep,
  filesIn,
  folder,
  inAnyCase,
  launch,
  root,
  useFolder,
  write,
} from './support';

useDatabase();
useFolder();

const out = () => join(folder, 'entities');

/** Loads the pulled files with the library that the tests use. */
function load() {
  const modules = new Map();
  const requirePulled = (name: string) => {
    if (!name.startsWith('.')) return require(name);
    if (modules.has(name)) return modules.get(name);
    modules.set(name, {});
    const { code } = transformFileSync(join(out(), `${name}.ts`), {
      jsc: {
        target: 'es2022',
        parser: { syntax: 'typescript', decorators: true },
        transform: { decoratorVersion: '2023-11' },
      },
      module: { type: 'commonjs' },
    });
    new Function('exports', 'require', code)(modules.get(name), requirePulled);
    return modules.get(name);
  };
  return requirePulled('./index');
}

async function pull(options = {}) {
  return { ...(await pullEntities(dao, { out: out(), ...options })), ...load() };
}

async function expectStrictlyTyped() {
  const compilerOptions = {
    ...JSON.parse(readFileSync(join(root, 'tsconfig.json'), 'utf8')).compilerOptions,
    rootDir: '/',
    noEmit: true,
    typeRoots: [join(root, 'node_modules/@types')],
    // The decorators and value types are all that pulled files import, and check far quicker than the whole library.
    paths: {
      'stardust-orm': [
        write(
          'library.ts',
          `export * from '${root}/packages/model';\nexport { types } from '${root}/packages/sql';\n` +
            `export type { Generated } from '${root}/packages/types';`,
        ),
      ],
    },
  };
  write('tsconfig.json', JSON.stringify({ compilerOptions, include: ['entities'] }));
  expect(await launch([require.resolve('typescript/bin/tsc')], { cwd: folder })).toMatchObject({
    stdout: '',
    code: 0,
  });
}

describeWithChinook('Chinook', () => {
  test('compiles under strict, fits its database, and reads back every row', async () => {
    await loadChinook(db);
    const { entities, warnings, Playlist, Employee, Invoice } = await pull();
    expect(warnings).toEqual([]);
    await expectStrictlyTyped();
    await expectInStep(entities);

    const pulled = newDao({ entities });
    const { decimal, paths } = profile.chinook;
    const [tracks, managersName, invoiceDate] = paths;
    let rows = 0;
    for (const Entity of entities) {
      const { table, key } = pulled.context.registry.get(Entity);
      const list = await pulled.newQuery(Entity).orderBy(key[0].name).list();
      const raw = await db.query(`select * from ${table.name} order by 1`);
      const asStored = (value) =>
        value instanceof Date
          ? value
          : typeof value === 'string' && decimal.test(value)
            ? Number(value)
            : value;
      const asRead = (value) =>
        asStored(/^\d{4}-\d\d-\d\d 00:00:00$/.test(value) ? new Date(`${value}Z`) : value);
      expect(list.map((one) => Object.values(one).map(asStored))).toEqual(
        raw.map((row) => Object.values(row).map(asRead)),
      );
      rows += list.length;
    }
    const playlists = await pulled.newQuery(Playlist).fetch(tracks).list();
    expect(rows + playlists.flatMap((playlist) => playlist[tracks]).length).toBe(15_607);
    expect(await pulled.newQuery(Employee).filterBy(`${managersName} = ?`, 'Adams').count()).toBe(2);
    expect(await pulled.get(Invoice, 1)).toMatchObject({
      total: '1.98',
      [invoiceDate]: new Date('2021-01-01Z'),
    });
  });
});

describe('an awkward schema', () => {
  beforeEach(() => db.execute(AWKWARD_SCHEMA));

  test('compiles under strict, fits its database, and reads back every row and relation', async () => {
    const { entities } = await pull();
    await expectStrictlyTyped();
    await expectInStep(entities);
    const pulled = newDao({ entities });
    for (const Entity of entities) {
      const { table, properties } = pulled.context.registry.get(Entity);
      const count = await db.queryFor(
        'integer',
        `select count(*) from ${fixture.dialect.syntax.quote(table.name)}`,
      );
      expect(await pulled.newQuery(Entity).list()).toHaveLength(count!);
      for (const { name } of [...properties.values()].filter(({ kind }) => kind === 'relation'))
        expect(await pulled.newQuery(Entity).outerJoin(name, 'other').list()).toHaveLength(count!);
    }
  });

  test('gives every column a property of its own', async () => {
    const { User } = await pull();
    expect(await dao.get(User, 1)).toEqual({
      ...{
        id: 1,
        firstName: 'Ann',
        userId: 1,
        userId2: 2,
        select: `it's "new"`,
        _2fa: false,
        größe: null,
        名前: '杏',
      },
      ...{
        aB: 'q',
        its: null,
        backSlash: null,
        column: 'w',
        proto: 'p',
        constructorValue: null,
        thenValue: null,
      },
      ...{ upper: null, managerId: null, manager: null, email: 'a@x' },
    });
  });

  test('relates both sides, through composite keys and join tables', async () => {
    const { User, Users, Order, Shipment, entities } = await pull();
    expect(entities.map(({ name }) => name)).toEqual(
      expect.arrayContaining(['DateRow', 'EntityRow', 'IndexRow', 'Rating']),
    );
    expect(entities.map(({ name }) => name)).not.toContain('OrderTag');
    const query = dao.newQuery(User).filterById(1);
    const paths = [
      'ordersByBuyer.tags',
      'ordersBySeller',
      'followees',
      'followers',
      'profile',
      'passport',
      'usersByManager',
    ];
    expect(await paths.reduce((all, path) => all.fetch(path), query).uniqueValue()).toMatchObject({
      ordersByBuyer: [{ orderId: 1, twice: '25.00', tags: [{ name: 'gift' }] }],
      ordersBySeller: [],
      followees: [{ firstName: 'Bob' }],
      followers: [],
      profile: { born: profile.expected.dateHoldsTimestamp ? new Date('1975-05-11Z') : '1975-05-11' },
      passport: null,
      usersByManager: [{ firstName: 'Bob' }],
    });
    expect(await dao.newQuery(Users).fetch('children').filterById(1).uniqueValue()).toMatchObject({
      children: [{ id: 2 }],
    });
    expect(await dao.newQuery(Shipment).filterBy('l = 7').fetch('orderDetail').list()).toMatchObject([
      { id: 9007199254740993n, orderDetail: { note: 'seventh' } },
    ]);
    const order = await dao.insert(make(Order, { buyerId: 2 }));
    expect(await dao.update(await dao.get(Order, order.orderId))).toMatchObject({
      orderId: 2,
      total: '0.00',
      twice: '0.00',
    });
  });

  test('falls back, with a warning, for what it cannot map as declared', async () => {
    const { warnings, Oddity, ...pulled } = await pull();
    expect(warnings).toEqual(
      expect.arrayContaining([
        `${folded('parcels (email)')} refers to ${folded('user')}, and gets no relation: a relation can refer only to a primary key.`,
        `${folded('audit_log')} has no primary key. Give AuditLog an @Id to get, update or delete single rows.`,
        profile.oddities.warning,
      ]),
    );
    const [oddity] = await dao.newQuery(Oddity).list();
    expect(oddity).toMatchObject(profile.oddities.row);
    await dao.update(oddity);
    expect(await dao.newQuery(Oddity).list()).toEqual([oddity]);
    for (const [name, key] of Object.entries(profile.oddities.defaultKeys))
      expect(await dao.insert(new pulled[name]())).toMatchObject(key);
  });
});

describe('the files', () => {
  const { integer } = profile.types;
  beforeEach(() =>
    executeStandard(`create table stores (store_id ${integer} primary key, name varchar(80) not null unique);
      create table cars (vin varchar(17) primary key, price numeric(10, 2), store_id ${integer} not null references stores);`),
  );

  test('say only what the defaults do not', async () => {
    await pull();
    expect(filesIn(out())['car.ts']).toBe(`import { Column, Entity, Id, ManyToOne } from 'stardust-orm';
import { Store } from './store';

@Entity({ table: '${folded('cars')}' })
export class Car {
  @Id('string', { length: 17 })
  vin!: string;

  @Column('decimal', { precision: 10, scale: 2, nullable: true })
  price!: string | null;

  @Column('integer')
  storeId!: number;

  @ManyToOne(() => Store, { joinColumn: '${folded('store_id')}', nullable: false })
  store?: Store;
}
`);
  });

  test('mark what an insert may leave out', async () => {
    await dao.createTables([
      defineEntity(class Chore {}, {
        properties: {
          id: Id('integer', { generated: 'identity' }),
          title: Column('string', { length: 20 }),
          points: Column('integer', { default: '1', nullable: true }),
        },
      }),
    ]);
    await pull();
    expect(filesIn(out())['chore.ts']).toMatch(
      /type Generated \}[^]*id!: Generated<\w+>;[^]*title!: string;[^]*points!: Generated<\w+ \| null>;/,
    );
    await expectStrictlyTyped();
  });

  test("follow the application's naming", async () => {
    const naming = { table: { suffix: 's' }, column: { case: 'unchanged' } } as const;
    const { Car } = await pull({ naming });
    expect(filesIn(out())['car.ts']).toMatch(
      inAnyCase(/@Entity\(\)[^]*@Column\('integer', \{ name: 'store_id' \}\)/),
    );
    expect(await newDao({ naming }).newQuery(Car).list()).toEqual([]);
  });

  test('import each other with .js in an ES module', async () => {
    write('package.json', '{ "type": "module" }');
    await pullEntities(dao, { out: out() });
    expect(filesIn(out())['car.ts']).toContain("from './store.js'");
  });

  test('are not written at all if one exists, unless told to', async () => {
    write('entities/store.ts', 'mine');
    await expect(pull()).rejects.toThrow(/store\.ts exists, so nothing was written/);
    expect(filesIn(out())).toEqual({ 'store.ts': 'mine' });
    expect((await pull({ overwrite: true })).entities).toHaveLength(2);
  });

  test('leave out excluded tables, and the relations to them', async () => {
    const { files, warnings } = await pull({ exclude: ['STO*'] });
    expect(files).toEqual([join(out(), 'car.ts'), join(out(), 'index.ts')]);
    expect(warnings).toEqual([expect.stringContaining('not among those pulled')]);
  });

  test('are refused where nothing is left to pull', async () => {
    await expect(pull({ include: ['trucks'] })).rejects.toThrow(
      'has no tables that include and exclude leave',
    );
    expect(existsSync(out())).toBe(false);
  });

  test('name a schema that was asked for', async () => {
    const schema = await fixture.createSchema();
    await db.execute(`create table ${schema}.depot (id integer primary key)`);
    await pullEntities(newDao({ schema }), { out: out() });
    expect(filesIn(out())['depot.ts']).toContain(`@Entity({ schema: '${schema}' })`);
    await expectInStep(load().entities);
  });

  test('leave out, with a warning, what cannot be mapped', async () => {
    await db.execute(profile.oddities.unmappable);
    expect((await pull()).warnings).toEqual(profile.oddities.unmappableWarnings);
  });
});
