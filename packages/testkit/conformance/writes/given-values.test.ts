import {
  Column,
  Embeddable,
  Embedded,
  Entity,
  Id,
  Inheritance,
  ManyToMany,
  ManyToOne,
  NonUniqueResultError,
  OneToMany,
  OptimisticLockError,
  Version,
} from 'stardust-orm';
import { dao, statementsOf, supports, useDatabase } from '../..';

useDatabase();

@Entity()
class Shelf {
  @Id('string') room;
  @Id('integer') place;
}

@Embeddable()
class Size {
  @Column('integer', { nullable: true }) width;
  @Column('integer', { nullable: true }) height;
}

@Entity()
class Box {
  @Id('integer', { generated: 'identity' }) id;
  @Column('string') label;
  @Column('integer', { default: '1' }) weight;
  @Column('json', { nullable: true }) meta;
  @Embedded(() => Size) size;
  @Version() version;
  @ManyToOne(() => Shelf) shelf;
  @ManyToOne(() => Box, { joinColumn: 'outer_id' }) within;
  @OneToMany(() => Box, { mappedBy: 'within' }) contents;
  @ManyToMany(() => Shelf) spares;

  constructor(label) {
    this.label = label.trim();
  }
}

beforeEach(async () => {
  await dao.createTables([Shelf, Box]);
  await dao.insert(
    Shelf,
    [1, 2, 3].map((place) => ({ room: 'A', place })),
  );
});

const boxes = () => dao.newQuery(Box).orderBy('id');

describe('insert with values', () => {
  test('gives instances with their keys and defaults', async () => {
    const box = await dao.insert(Box, { label: 'a', size: { width: 2 }, weight: undefined });
    expect([box.constructor, box.size.constructor]).toEqual([Box, Size]);
    expect(box).toEqual({
      id: 1,
      label: 'a',
      weight: 1,
      meta: null,
      size: { width: 2, height: null },
      version: 1,
    });
    expect(await dao.insert(Box, [{ label: 'b' }, { label: 'c' }])).toMatchObject([{ id: 2 }, { id: 3 }]);
    expect(await dao.insert(Box, [])).toEqual([]);
  });

  test('takes an entity or a key for a to-one', async () => {
    const outer = await dao.insert(Box, { label: 'outer', shelf: ['A', 1] });
    await dao.insert(
      Box,
      [outer, outer.id, { id: outer.id }].map((within) => ({ label: 'inner', within })),
    );
    expect(await boxes().filterBy('within.shelf.place = 1').count()).toBe(3);
  });

  test('saves nested values along a cascade', async () => {
    await dao.insert(
      Box,
      { label: 'outer', contents: [{ label: 'inner' }], spares: [['A', 2]] },
      { cascade: ['contents', 'spares'] },
    );
    expect(await boxes().fetch('contents').fetch('spares').first()).toMatchObject({
      contents: [{ label: 'inner' }],
      spares: [{ place: 2 }],
    });
  });

  test.each([
    [{ lable: 'a' }, undefined, /no property 'lable'.*label/],
    [JSON.parse('{ "label": "a", "__proto__": {} }'), undefined, /no property '__proto__'/],
    [{ label: 'a', size: { widht: 1 } }, undefined, /Box.size has no property 'widht'/],
    [{ label: 'a', weight: 2 }, ['label'], /Box.weight is not among/],
    [{ label: 'a', size: { height: 1 } }, ['label', 'size.width'], /Box.size.height is not among/],
    [{ label: 'a', size: null }, ['label', 'size.width'], /Box.size is not among/],
    [{ label: 'a' }, ['lable'], /no property 'lable'/],
    [{ label: 'a', weight: 'heavy' }, undefined, /Box.weight/],
    [{ label: null }, undefined, /Box.label needs a value/],
    [{}, undefined, /Box.label needs a value/],
    [{ label: 'a', shelf: 'A' }, undefined, /Box.shelf takes the key of a Shelf as an array of room, place/],
    [{ label: 'a', within: 'one' }, undefined, /Box.within/],
    [{ label: 'a', within: { label: 'b' } }, undefined, /Box.within takes a Box or its key/],
    [{ label: 'a', contents: [] }, undefined, /Box.contents.*cascade/],
    [null, undefined, /takes an object of values/],
  ])('refuses %j with only %j, and writes nothing', async (values, only, message) => {
    await expect(dao.insert(Box, [{ label: 'fine' }, values], { only })).rejects.toThrow(message);
    expect(await boxes().count()).toBe(0);
  });
});

describe('patch', () => {
  beforeEach(() => dao.insert(Box, { label: 'a', size: { width: 1, height: 2 }, shelf: ['A', 1] }));

  test('sets what it is given, and gives the entity as it is stored', async () => {
    let box;
    const statements = await statementsOf(
      async () => (box = await dao.patch(Box, 1, { meta: { a: 1 }, size: { width: 5 }, shelf: ['A', 2] })),
    );
    expect(box).toEqual({
      id: 1,
      label: 'a',
      weight: 1,
      meta: { a: 1 },
      size: { width: 5, height: 2 },
      version: 2,
    });
    expect(box).toBeInstanceOf(Box);
    expect(await boxes().select('shelf.place').listOf('integer')).toEqual([2]);
    if (supports('returningRows')) expect(statements).toHaveLength(1);
    await dao.update(box);
  });

  test('tells a missing row from a stale version', async () => {
    expect(await dao.patch(Box, 9, { label: 'b', version: 1 })).toBeNull();
    await expect(dao.patch(Box, 1, { label: 'b', version: 2 })).rejects.toThrow(OptimisticLockError);
    await expect(dao.patch(Box, 1, { version: 2 })).rejects.toThrow(OptimisticLockError);
    expect(await dao.patch(Box, 1, { size: {} })).toMatchObject({ label: 'a', version: 1 });
    expect(await dao.patch(Shelf, ['A', 1], {})).toEqual({ room: 'A', place: 1 });
  });

  test('of one version by many writers succeeds once', async () => {
    const outcomes = await Promise.allSettled(
      [1, 2, 3, 4].map((weight) => dao.patch(Box, 1, { weight, version: 1 })),
    );
    expect(outcomes.filter(({ reason }) => reason instanceof OptimisticLockError)).toHaveLength(3);
    expect(await dao.get(Box, 1)).toEqual(outcomes.find(({ value }) => value).value);
  });

  test.each([
    [{ id: 2 }, undefined, /never sets Box.id/],
    [{ lable: 'b' }, undefined, /no property 'lable'/],
    [{ label: 'b', weight: 2 }, ['label'], /Box.weight is not among/],
    [{ label: 'b', weight: 'heavy' }, undefined, /Box.weight/],
    [{ label: null }, undefined, /Box.label needs a value/],
    [{ label: 'b', version: null }, undefined, /Box.version is null/],
    [{ spares: [] }, undefined, /setLinks/],
  ])('refuses %j with only %j, and writes nothing', async (values, only, message) => {
    await expect(dao.patch(Box, 1, values, { only })).rejects.toThrow(message);
    expect(await dao.get(Box, 1)).toMatchObject({ label: 'a', version: 1 });
  });
});

describe('links', () => {
  const places = async (box) => (await dao.load(box, 'spares')).spares.map(({ place }) => place);
  const shelves = (...all) => all.map((place) => ['A', place]);

  test('take keys, of which the outer array is the list', async () => {
    const box = await dao.insert(Box, { label: 'a' });
    expect(await dao.link(box, 'spares', shelves(1, 2))).toBe(2);
    expect(await dao.unlink(box, 'spares', shelves(1))).toBe(1);
    await expect(dao.link(box, 'spares', ['A', 3])).rejects.toThrow(/as an array of room, place/);
    expect(await dao.setLinks(box, 'spares', [['A', '2'], await dao.get(Shelf, 'A', 3), ['A', 3]])).toEqual({
      added: 1,
      removed: 0,
    });
    expect(await dao.setLinks(box, 'spares', shelves(1))).toEqual({ added: 1, removed: 2 });
    for (const wrong of [shelves(2, 9), [null], undefined])
      await expect(dao.setLinks(box, 'spares', wrong)).rejects.toThrow();
    expect(await places(box)).toEqual([1]);
    expect(await dao.setLinks(box, 'spares', [])).toEqual({ added: 0, removed: 1 });
  });

  test('that many writers set at once end as one of their lists', async () => {
    const box = await dao.insert(Box, { label: 'a' });
    await Promise.all([1, 2, 3, 1, 2, 3].map((place) => dao.setLinks(box, 'spares', shelves(place))));
    expect(await places(box)).toHaveLength(1);
  });
});

test('patch refuses a key that the tables of two classes hold', async () => {
  @Entity()
  @Inheritance('table-per-class')
  class Crate {
    @Id('integer') id;
    @Column('string') label;
  }
  @Entity()
  class Chest extends Crate {}
  await dao.createTables([Crate]);
  for (const entity of [Crate, Chest]) await dao.insert(entity, { id: 1, label: 'a' });
  await expect(dao.patch(Crate, 1, { label: 'b' })).rejects.toThrow(NonUniqueResultError);
  await dao.patch(Chest, 1, { label: 'c' });
  expect(await dao.newQuery(Crate).orderBy('label').select('label').listOf('string')).toEqual(['a', 'c']);
});
