// Three ways to get a collection, and what a condition on it means in each.
import { Column, Entity, Id, ManyToOne, OneToMany, connect, type Generated } from 'stardust-orm';

@Entity()
class Author {
  @Id('string') name!: string;
  @OneToMany(() => Book, { mappedBy: 'author' }) books?: Book[];
}

@Entity()
class Book {
  @Id('integer', { generated: 'identity' }) bookId!: Generated<number>;
  @Column('integer') pages!: number;
  @ManyToOne(() => Author, { joinColumn: 'author_name' }) author?: Author;
}

function show(title: string, authors: Author[]) {
  const shelves = authors.map(
    ({ name, books = [] }) => `${name} [${books.map((book) => book.pages).join(' ')}]`,
  );
  console.log(`${title}: ${shelves.join(', ')}`);
}

async function main() {
  await using dao = await connect(process.env.DATABASE_URL || 'sqlite::memory:', { entities: [Author] });
  await dao.createTables();
  await dao.insert(Author, [{ name: 'Ann' }, { name: 'Bob' }]);
  await dao.insert(Book, [
    { author: 'Ann', pages: 120 },
    { author: 'Ann', pages: 640 },
    { author: 'Bob', pages: 90 },
  ]);
  const authors = dao.newQuery(Author).orderBy('name');

  show(
    'A filter narrows both sides',
    await authors.outerJoin('books', 'b').filterBy('b.pages > ?', 500).list(),
  );
  show('ON narrows the books', await authors.outerJoin('books', 'b', 'b.pages > ?', 500).list());
  show(
    'Fetch loads them whole',
    await authors.outerJoin('books', 'b').filterBy('b.pages > ?', 500).fetch('books').list(),
  );
}

void main();
