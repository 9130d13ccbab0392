import {
  Column,
  Embeddable,
  Embedded,
  Entity,
  Id,
  ManyToMany,
  ManyToOne,
  OneToMany,
  Version,
} from 'stardust-orm';
import { dao, useDatabase } from '../..';

@Embeddable()
export class Login {
  @Column('string', { nullable: true }) email;
  @Column('string', { nullable: true, select: false }) token;
}

@Entity()
export class Author {
  @Id('integer') id;
  @Column('string') name;
  @Column('string', { select: false, default: "'unset'" }) passwordHash;
  @Embedded(() => Login) login;
  @OneToMany(() => Post, { mappedBy: 'author' }) posts;
}

@Entity()
export class Post {
  @Id('integer') id;
  @Column('string') title;
  @Column('string', { nullable: true }) body;
  @Column('integer', { nullable: true }) score;
  @Version() version;
  @ManyToOne(() => Author, { joinColumn: 'author_id' }) author;
  @OneToMany(() => Reply, { mappedBy: 'post' }) replies;
  @ManyToMany(() => Topic) topics;
}

@Entity()
export class Reply {
  @Id('integer') id;
  @Column('integer') stars;
  @Column('string', { nullable: true }) body;
  @ManyToOne(() => Post, { joinColumn: 'post_id' }) post;
}

@Entity<Topic>({ immutable: true, create: ({ code }) => Object.assign(new Topic(), { code }) })
export class Topic {
  @Id('string') code;
  @ManyToMany(() => Post, { mappedBy: 'topics' }) posts;
}

/** Gives a file's tests five posts, which they must not change. Posts 1 to 3 are by Ann, 4 is by Bo, and 5 has no author. */
export function useBlog(): void {
  useDatabase({ shared: true });
  beforeAll(async () => {
    await dao.createTables([Author, Post, Reply, Topic]);
    await dao.insert(Author, [
      { id: 1, name: 'Ann', passwordHash: 'a', login: { email: 'ann@example.com', token: 't' } },
      { id: 2, name: 'Bo', passwordHash: 'b' },
    ]);
    await dao.insert(Topic, [{ code: 'db' }, { code: 'js' }]);
    const stars = [[5, 1, 4], [], [2], [5, 5], []];
    const posts = await dao.insert(
      Post,
      [2, null, 2, 1, null].map((score, at) => ({
        id: at + 1,
        title: `Post ${at + 1}`,
        body: 'x'.repeat(5 - at),
        score,
        author: [1, 1, 1, 2, null][at],
        replies: stars[at].map((each, number) => ({
          id: (at + 1) * 10 + number,
          stars: each,
          body: 'reply',
        })),
      })),
      { cascade: ['replies'] },
    );
    await dao.link(posts[0], 'topics', ['db', 'js']);
    await dao.link(posts[2], 'topics', 'db');
  });
}

export const idsIn = (list) => list.map(({ id }) => id);
