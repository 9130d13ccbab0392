const ENTITIES = 50;
const QUERIES = 200;

const entity = (at: number) => `E${at % ENTITIES}`;

/** Entities in a ring, with shortcuts across it. Each has names of its own, so that few fragments are alike. */
const declaration = (at: number) => `
@Entity()
class ${entity(at)} {
  @Id('integer') id${at}!: number;
  @Column('string') name${at}!: string;
  @Column('integer') size${at}!: number;
  @Column('decimal') price${at}!: string | null;
  @Column('timestamp') madeAt${at}!: Date;
  @Column('boolean') active${at}!: boolean;
  @Column('string') status!: 'open' | 'shut';
  @Column('text') note!: string | null;
  @Embedded(() => Address) address!: Address;
  @ManyToOne(() => ${entity(at + 1)}) parent?: ${entity(at + 1)} | null;
  @ManyToOne(() => ${entity(at + 7)}) owner?: ${entity(at + 7)} | null;
  @OneToMany(() => ${entity(at + 49)}, { mappedBy: 'parent' }) children?: ${entity(at + 49)}[];
  @ManyToMany(() => ${entity(at + 13)}) peers?: ${entity(at + 13)}[];
}`;

/** Each takes the number of the entity that is some way round the ring from the root. */
const SHAPES: ((n: (offset: number) => number) => string)[] = [
  (
    n,
  ) => `.filterBy('name${n(0)} like ? and size${n(0)} between ? and ?', 'a%', 1, 2).orderBy('name${n(0)} desc, id${n(0)}')
    .list()).map((e) => e.name${n(0)})`,
  (n) => `.outerJoin('children', 'c').innerJoin('c.owner', 'o')
    .filterBy('c.size${n(49)} > ? and o.address.city = ? and status in (?)', 1, 'Oslo', ['open'])
    .orderBy('c.name${n(49)}').list()).map((e) => e.children.map((c) => c.owner.name${n(56)}))`,
  (
    n,
  ) => `.filterBy('parent.parent.owner.madeAt${n(9)} < ? or (price${n(0)} is null and not active${n(0)} = ?)', new Date(), true)
    .maxResults(5).list()).length`,
  (
    n,
  ) => `.innerJoin('owner', 'o').select('o.name${n(7)} as owner', 'count(*) as total', 'max(price${n(0)}) as dearest')
    .groupBy('o.name${n(7)}').having('total > ?', 1).orderBy('total desc').list()).map((row) => [row.owner, row.dearest])`,
  (
    n,
  ) => `.fetch('children.peers', (peers) => peers.filterBy('size${n(62)} > ?', 1).orderBy('name${n(62)}')).fetch('parent')
    .list()).map((e) => [e.parent?.id${n(1)}, e.children[0]?.peers.length])`,
  (n) =>
    `.filterBy({ name${n(0)}: 'a', note: null, owner: { address: { city: 'Oslo' }, size${n(7)}: 1 } }).first())?.note`,
  (
    n,
  ) => `.filterBy("extract(year from madeAt${n(0)}) = ? and upper(name${n(0)}) <> 'WHY?' and mapped_column > ? and legacy = 1", 2020, 1)
    .filterBy('exists (select 1 from other o where o.id = r.id${n(0)})').count())`,
  (
    n,
  ) => `.outerJoin('peers', 'p', 'p.active${n(13)} = ?', true).outerJoin('p.parent.children', 'k').innerJoin('parent', 'up')
    .filterBy('k.id${n(13)} in (?, ?, ?) and up.price${n(1)} >= ? and r.note like ?', 1, 2, 3, '9.5', 'a%')
    .list()).map((e) => e.peers.map((p) => p.parent?.children.length))`,
];

function query(at: number): string {
  const root = Math.floor(at / 4);
  const body = SHAPES[at % SHAPES.length]((offset) => (root + offset) % ENTITIES);
  return `export const q${at} = async () => (await dao.newQuery(${entity(root)}, 'r')${body};`;
}

/** 200 queries, no two alike, over 50 entities with cycles. */
export function largeProgram(): string {
  return [
    "import { Column, Embedded, Entity, Id, ManyToMany, ManyToOne, OneToMany, type DaoManager } from 'stardust-orm';",
    'declare const dao: DaoManager;',
    "class Address { @Column('string') city!: string; }",
    ...Array.from({ length: ENTITIES }, (_, at) => declaration(at)),
    ...Array.from({ length: QUERIES }, (_, at) => query(at)),
  ].join('\n');
}

/** Fragments just short of the length that the types read, at their worst for each loop, and far beyond it. */
export function longFragments(cases: string): string {
  const repeated = (count: number, text: string, separator: string) =>
    Array(count).fill(text).join(separator);
  const filter = (text: string) =>
    `cars.filterBy("${text}", ${repeated(text.split('?').length - 1, '1', ', ')});`;
  const chainedJoin = (at: number) =>
    `.outerJoin('${at ? `j${at - 1}.` : ''}${at % 2 ? 'cars' : 'store'}', 'j${at}')`;
  return [
    `import { Car, dao } from ${JSON.stringify(`${cases}/model`)};`,
    'const cars = dao.newQuery(Car);',
    ...[50, 150, 1000].map((count) => filter(repeated(count, 'mileage = ?', ' or '))),
    filter(`year=${repeated(395, '1', '+')}`),
    filter(`year in (${repeated(390, '?', ',')})`),
    filter(`year = ${' '.repeat(780)}?`),
    filter(`model in (${repeated(260, "''", ',')})`),
    filter(`${'('.repeat(390)}year = ?${')'.repeat(390)}`),
    filter(`${'x'.repeat(780)} = ?`),
    `cars.select('${Array.from({ length: 55 }, (_, at) => `year as y${at}`).join(', ')}');`,
    `cars.select('${repeated(390, '1', '+')} as total');`,
    `cars${repeated(100, ".filterBy('year > ?', 1)", '')};`,
    `cars${Array.from({ length: 30 }, (_, at) => chainedJoin(at)).join('')}.filterBy('j29.year = ?', 1).list();`,
    "// error: has no property 'milage'",
    filter(`${repeated(50, 'mileage = ?', ' or ')} or milage = ?`),
  ].join('\n');
}
