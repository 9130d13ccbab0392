import { Column, Id, ManyToMany, ManyToOne, Version, defineEntity, types } from 'stardust-orm';
import { assertSchema, checkSchema, createScript, databaseDiagram, entityDiagram } from 'stardust-orm/schema';
import { dao, db, fixture, folded, newDao, profile, supports, useDatabase } from '../..';
import * as dealers from '../../fixtures/models/dealers';
import { entity, executeStandard, expectInStep, useFolder } from './support';

useDatabase();
useFolder();

const { text: TEXT, bigint: BIGINT } = profile.types;

const check = (entities, options?) => checkSchema(newDao({ entities }), options);
const kindsFor = async (properties) =>
  (await check([entity('Car', properties)])).problems.map(({ kind }) => kind);

describe('check', () => {
  test('lists every mismatch', async () => {
    await db.execute(`create table car (id integer primary key, modle varchar(20), price date, make varchar(20),
      year integer not null, vin varchar(17) not null); create table stors (id integer)`);
    const Car = entity('Car', {
      id: Id('integer'),
      model: Column('string'),
      price: Column('double', { nullable: true }),
      make: Column('string'),
      year: Column('integer', { nullable: true }),
    });
    const { ok, problems } = await check([Car, entity('Store', { id: Id('integer') })]);
    expect(ok).toBe(false);
    expect(problems.map(({ severity, message }) => `${severity}: ${message}`)).toEqual([
      `error: The table store of Store does not exist. Did you mean '${folded('stors')}'?`,
      `error: ${folded('car')}.model does not exist, and Car.model maps it. Did you mean '${folded('modle')}'?`,
      expect.stringMatching(
        `^error: ${folded('car.price')} is ${folded('date')}, and Car.price needs (binary_)?double`,
      ),
      `error: ${folded('car.make')} is nullable, and Car.make is not nullable.`,
      `error: ${folded('car.year')} is not nullable, and Car.year is nullable.`,
      `warning: ${folded('car.modle')} is not mapped by Car.`,
      `warning: ${folded('car.vin')} is not mapped by Car. It is not nullable and has no default, so inserts will fail.`,
    ]);
  });

  test('takes an unmapped column for an error only in strict mode', async () => {
    await db.execute(
      `create table car (id integer primary key, note ${TEXT}); create table other (id integer)`,
    );
    const manager = newDao({ entities: [entity('Car', { id: Id('integer') })] });
    await assertSchema(manager);
    await expect(assertSchema(manager, { strict: true })).rejects.toMatchObject({
      name: 'MappingError',
      message: `The database does not fit the entities:\n- ${folded('car.note')} is not mapped by Car.`,
    });
    expect(await checkSchema(manager, { strict: true, exclude: ['car'] })).toEqual({
      ok: true,
      problems: [],
    });
  });

  test.each([
    ['varchar(20)', Column('string'), true],
    ['varchar(20)', Column('string', { length: 30 }), false],
    ['varchar(20)', Column('text'), false],
    ['varchar(20)', Column(types.enumByName(['new'])), true],
    [TEXT, Column('string'), true],
    [TEXT, Column('integer'), false],
    ['integer', Column('string'), false],
    ['integer', Column(types.epochSeconds), true],
    ['integer', Column('integer', { columnType: profile.types.integerSynonym }), true],
    ['integer', Column(types.arrayOf('integer')), false],
    [BIGINT, Column('integer'), true],
    ['numeric(10, 2)', Column('decimal'), true],
    ['numeric(10, 2)', Column('decimal', { precision: 10, scale: 3 }), false],
    ['date', Column('timestamp'), profile.expected.dateHoldsTimestamp],
    ['integer', Column('boolean'), profile.expected.integerHoldsBoolean],
    [TEXT, Column('timestamp'), profile.expected.textHoldsTimestamp],
  ])('judges a column of %s, case %#', async (sqlType, value, fits) => {
    await db.execute(`create table car (value ${sqlType} not null)`);
    expect(await kindsFor({ value })).toEqual(fits ? [] : ['type']);
  });

  test('warns of a key that the table does not enforce or generate', async () => {
    await db.execute(`create table car (id ${BIGINT} not null, vin varchar(17) not null unique)`);
    expect(await kindsFor({ id: Id('integer', { generated: 'identity' }), vin: Column('string') })).toEqual([
      'key',
      'key',
    ]);
    expect(await kindsFor({ id: Column('integer'), vin: Id('string') })).toEqual([]);
  });

  test('follows the database in whether case matters', async () => {
    await executeStandard('create table "Car" (id integer primary key)');
    expect(await kindsFor({ id: Id('integer') })).toEqual(
      supports('caseBlindQuotedTables') ? [] : ['missing-table'],
    );
  });

  test('refuses a manager with no entities, which could never fail', async () => {
    await expect(checkSchema(dao)).rejects.toThrow('The manager has no entities');
    await expect(checkSchema(db as never)).rejects.toThrow('must be a DaoManager');
    await expect(checkSchema(dao, { stric: true } as never)).rejects.toThrow("Did you mean 'strict'?");
  });
});

describe('the script of CREATE statements', () => {
  test('makes a database that fits a model with relations and embedded values', async () => {
    const entities = [dealers.Car];
    await db.execute(createScript(entities, fixture.dialect));
    await expectInStep(entities);
  });

  test.each(['single-table', 'joined', 'table-per-class'] as const)(
    'makes a database that fits a %s hierarchy',
    async (strategy) => {
      class Person {}
      class Student extends Person {}
      defineEntity(Person, {
        inheritance: { strategy },
        properties: {
          id: Id('uuid', { generated: 'uuid' }),
          name: Column('string', { index: true }),
          version: Version(),
        },
      });
      defineEntity(Student, {
        properties: { gpa: Column('decimal'), tutor: ManyToOne(() => Person, { joinColumn: 'tutor_id' }) },
      });
      await db.execute(createScript([Person], fixture.dialect));
      await expectInStep([Person]);
    },
  );

  test('makes a database that fits every type, default and kind of key', async () => {
    const names =
      'string text uuid integer bigint double decimal boolean date time timestamp timestamptz json bytes'.split(
        ' ',
      );
    const Sample = entity('Sample', {
      id: Id('integer', { generated: { sequence: 'sample_seq' } }),
      ...Object.fromEntries(names.map((name) => [name, Column(name as never)])),
      list: Column(types.arrayOf('string')),
      wide: Column('decimal', { precision: 25, scale: 5, default: '-1.50' }),
      doc: Column('json', { default: `'{"a":1}'` }),
      since: Column('timestamp', { default: profile.sql.datetime('date', '2020-01-01') }),
      now: Column('timestamp', { default: 'current_timestamp' }),
      flag: Column('boolean', { default: supports('booleanValues') ? 'TRUE' : '1' }),
      none: Column('string', { default: 'null', nullable: true, length: 5 }),
      fixed: Column('string', { columnType: 'char(3)' }),
    });
    await db.execute(createScript([Sample], fixture.dialect));
    await expectInStep([Sample]);
  });
});

describe('the diagram', () => {
  function blog(tagTable = '100% "tags"', titleType: 'text' | 'string' = 'text') {
    const Tag = entity('Tag', { name: Id('string') }, { table: tagTable });
    const Post = entity('Post', {
      id: Id('bigint'),
      title: Column(titleType, { name: 'the title', unique: true }),
      parent: ManyToOne(() => Post, { joinColumn: 'pk' }),
      tags: ManyToMany(() => Tag, { joinTable: 'post_tag' }),
    });
    return { Post, Tag };
  }

  test('of entities shows keys, cardinalities and names that Mermaid cannot spell', () => {
    expect(entityDiagram([blog().Post])).toBe(`erDiagram
  "post" {
    bigint id PK
    text the_title UK "the title"
    bigint _pk FK "pk, nullable"
  }
  "100#37; #34;tags#34;" {
    string name PK
  }
  "post_tag" {
    bigint id PK, FK
    string name PK, FK
  }
  "post" |o..o{ "post" : "pk"
  "post" ||--o{ "post_tag" : "id"
  "100#37; #34;tags#34;" ||--o{ "post_tag" : "name"
`);
  });

  test('of the database has the lines of its entities, apart from types', async () => {
    const { Post, Tag } = blog(
      supports('quotesInNames') ? '100% "tags"' : '100% tags',
      supports('uniqueLobs') ? 'text' : 'string',
    );
    await dao.createTables([Post, Tag]);
    const linesOf = (diagram: string) =>
      folded(diagram)
        .replace(/^ {4}\S+/gm, '')
        .split('\n')
        .sort();
    expect(linesOf(await databaseDiagram(dao))).toEqual(linesOf(entityDiagram([Post])));
    expect(await databaseDiagram(dao, { include: ['post'] })).not.toContain(folded('tag'));
  });
});
