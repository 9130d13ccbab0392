// A line after `// error:` must fail with that text, and all others must compile.
import {
  Column,
  CreatedAt,
  DeletedAt,
  Embedded,
  Id,
  ManyToOne,
  OneToOne,
  TenantId,
  UpdatedAt,
  Version,
  defineEntity,
  sql,
  type ColumnOptions,
  type Generated,
} from 'stardust-orm';

declare module 'stardust-orm' {
  interface TypeChecks {
    exactNulls: true;
  }
}

declare const dao: import('stardust-orm').DaoManager;
declare const [flag, options, maybe]: [boolean, ColumnOptions, string | null];

class Place {
  @Column('string') city!: string;
}

export class Agreeing {
  @Id('integer', { generated: 'identity' }) id?: number;
  @TenantId('integer') org!: number;
  @Version() version!: number;
  @Column('string', { length: 1 }) title!: string;
  @Column('string', { nullable: false }) name?: string;
  @Column('string', { nullable: true }) note!: Generated<string | null>;
  @Column('string', { nullable: flag }) either!: string;
  @Column('string', { nullable: flag }) neither!: string | null;
  @Column('string', options) shared!: string | null;
  @Column('json', { nullable: true }) document!: unknown;
  @Column('integer', { formula: 'id + 1' }) next!: number | null;
  @CreatedAt() createdAt!: Date;
  @UpdatedAt('timestamp', { nullable: true }) updatedAt!: Date | null;
  @DeletedAt() deletedAt!: Date | null;
  @Embedded(() => Place) place!: Place;
  @Embedded(() => Place, { nullable: true }) other!: Place | null;
  @ManyToOne(() => Place) near?: Place | null;
  @ManyToOne(() => Place, { nullable: false }) home?: Place;
  @ManyToOne(() => Place, { nullable: false }) missable?: Place | null;
}

export class Disagreeing {
  // error: 'id' is declared with null, but its column is not nullable.
  @Id('integer') id!: number | null;
  // error: 'title' is declared with null
  @Column('string') title!: string | null;
  // error: 'note' can be read as null, so its type needs | null.
  @Column('string', { length: 1, nullable: true }) note?: string;
  // error: 'createdAt' is declared with null
  @CreatedAt() createdAt!: Date | null;
  // error: 'deletedAt' can be read as null
  @DeletedAt() deletedAt?: Date;
  // error: 'place' can be read as null
  @Embedded(() => Place, { nullable: true }) place!: Place;
  // error: 'near' can be read as null
  @ManyToOne(() => Place) near?: Place;
  // error: 'twin' can be read as null
  @OneToOne(() => Place, { mappedBy: 'twin' }) twin?: Place;
}

defineEntity(Place, { properties: { city: Column('string') } });
// error: 'city' can be read as null
defineEntity(Place, { properties: { city: Column('string', { nullable: true }) } });

const update = dao.newUpdate(Agreeing);
update
  .set({ note: null, document: null, near: null, other: null, title: sql`null` })
  .filterBy({ title: null });
// error: The value for 'title' cannot be null.
update.set({ title: null });
// error: The value for 'name' cannot be null.
update.set({ name: maybe });
// error: The value for 'home' cannot be null.
update.set({ home: null });
// error: The value for 'place.city' cannot be null.
update.set({ place: { city: null } });
// error: The value for 'place.city' cannot be null.
update.set({ 'place.city': null });
