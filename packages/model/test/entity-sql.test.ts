import { Id, classRestriction, defineEntity, restrictionSql, classRestrictions, tableName } from '..';
import { Animal, Car, Cheque, Dog, registry } from '../../testkit/unit/entities';
import { syntax, unquoted } from '../../testkit/unit/stand-ins';

const condition = (Class, reach) =>
  unquoted(restrictionSql(classRestrictions(registry.get(Class), reach), syntax));

describe('tableName', () => {
  test.each([
    ['no schema', undefined, undefined, undefined, 'car'],
    ["the manager's schema", 'manager', undefined, undefined, 'manager.car'],
    ["the mapping's schema before the manager's", 'manager', 'mapped', undefined, 'mapped.car'],
    ["the query's schema before any other", 'manager', 'mapped', 'asked', 'asked.car'],
  ])('uses %s', (_, defaultSchema, schema, querySchema, expected) => {
    expect(unquoted(tableName({ syntax, defaultSchema }, { schema, name: 'car' }, querySchema))).toBe(
      expected,
    );
  });

  test('quotes the schema and the name apart', () => {
    expect(tableName({ syntax, defaultSchema: 'my shop' }, { name: 'order' })).toBe('"my shop"."order"');
  });
});

describe('classRestrictions', () => {
  test('an entity outside a hierarchy has none', () => {
    expect(classRestrictions(registry.get(Car), 'exact class')).toEqual([]);
    expect(condition(Car, 'family')).toBeUndefined();
  });

  test("a single table's root reads every row, and writes only those of its own class", () => {
    expect(condition(Animal, 'family')).toBeUndefined();
    expect(condition(Animal, 'exact class')).toBe("dtype in ('Animal')");
  });

  test("a subclass's family includes its own subclasses and no siblings", () => {
    expect(condition(Dog, 'family')).toBe("dtype in ('Dog', 'Puppy')");
    expect(condition(Dog, 'exact class')).toBe("dtype in ('Dog')");
  });

  test('joined tables without a discriminator have none', () => {
    expect(classRestrictions(registry.get(Cheque), 'exact class')).toEqual([]);
  });

  test('joined tables with a discriminator restrict only writes', () => {
    const Media = defineEntity(class Media {}, {
      inheritance: { strategy: 'joined', column: 'kind' },
      properties: { id: Id('integer') },
    });
    const Book = defineEntity(class Book extends Media {}, {});
    expect(condition(Book, 'family')).toBeUndefined();
    expect(condition(Book, 'exact class')).toBe("kind in ('Book')");
  });
});

describe('restrictionSql', () => {
  const { column } = classRestriction(registry.get(Dog));

  test('matches no row where no value is allowed', () => {
    expect(restrictionSql([{ column, values: [] }], syntax)).toBe('1 = 0');
  });

  test("joins restrictions, escapes their values and takes the caller's spelling of a column", () => {
    const restrictions = [
      { column, values: ["it's"] },
      { column, values: [1, 2] },
    ];
    expect(restrictionSql(restrictions, syntax, ({ name }) => `a.${name}`)).toBe(
      "a.dtype in ('it''s') and a.dtype in (1, 2)",
    );
  });
});
