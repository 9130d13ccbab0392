import {
  Column,
  CreatedAt,
  DeletedAt,
  Entity,
  Id,
  ManyToOne,
  OneToMany,
  TenantId,
  Version,
  type Generated,
} from 'stardust-orm';

@Entity({ indexes: [{ on: ['orgId', 'name'], unique: true }] })
export class Store {
  @Id('integer', { generated: 'identity' }) storeId!: Generated<number>;
  @TenantId('integer') orgId!: Generated<number>;
  @Column('string', { length: 80 }) name!: string;
  @Column('decimal', { precision: 12, scale: 2, default: '0' }) takings!: Generated<string>;
  @OneToMany(() => Car, { mappedBy: 'store' }) cars?: Car[];
}

@Entity()
export class Car {
  @Id('integer', { generated: 'identity' }) carId!: Generated<number>;
  @TenantId('integer', { index: true }) orgId!: Generated<number>;
  @Column('string', { length: 80 }) model!: string;
  @Column('decimal', { precision: 10, scale: 2, index: true }) price!: string;
  @Column('timestamptz', { nullable: true }) soldAt!: Date | null;
  @DeletedAt() deletedAt!: Date | null;
  @ManyToOne(() => Store, { nullable: false }) store?: Store;
  @Version() version!: Generated<number>;
}

@Entity()
export class AuditEntry {
  @Id('integer', { generated: 'identity' }) entryId!: Generated<number>;
  @TenantId('integer', { index: true }) orgId!: Generated<number>;
  @Column('string', { length: 20 }) action!: string;
  @Column('string', { length: 80 }) subject!: string;
  @CreatedAt() createdAt!: Generated<Date>;
}
