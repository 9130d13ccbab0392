// A line after `// error:` must fail with that text, and all others must compile.
import {
  Column,
  Embedded,
  Entity,
  Id,
  ManyToOne,
  OneToMany,
  Version,
  defineEntity,
  types,
  type ValueType,
} from 'stardust-orm';
import { Address, Car, Fuel, Person, Store, Student } from './model';

declare const chosen: ValueType;

@Entity()
export class Fitting {
  @Id('uuid') id!: string & { brand: 'id' };
  @Column('string') kind!: 'a' | 'b';
  @Column('string') fuel!: Fuel;
  @Column('decimal') price!: string | number;
  @Column('integer') count = 0;
  @Column('integer') absent?: number | null;
  @Column('string', { nullable: true }) lenient!: string;
  @Column('bytes') data!: Uint8Array;
  @Column('json') document!: { a: number }[];
  @Column('boolean') vague!: unknown;
  @Column(types.arrayOf('string')) tags!: readonly ('a' | null)[];
  @Column(chosen) anything!: Address;
  @Column('integer') private secret!: number;
  @ManyToOne(() => Person) person?: Person | Student | null;
  @ManyToOne(() => Fitting) parent?: Fitting;
  @OneToMany(() => Fitting, { mappedBy: 'parent' }) readonly children?: readonly Fitting[];

  @Column('integer') get doubled(): number {
    return this.secret * 2;
  }
}

@Entity()
export class Unfitting {
  // error: 'id' must be declared as bigint, which is what the type 'bigint' reads as.
  @Id('bigint') id!: number;
  // error: 'price' must be declared as string, which is what the type 'decimal' reads as.
  @Column('decimal') price!: number | null;
  // error: 'born' must be declared as string
  @Column('date') born?: Date;
  // error: 'sold' must be declared as what its value type reads as.
  @Column(types.yesNo) sold!: string;
  // error: 'tags' must be declared as
  @Column(types.arrayOf('integer')) tags!: string[];
  // error: 'nulable' does not exist
  @Column('string', { length: 1, nulable: true }) misspelt!: string;
  // error: 'version' must be declared as number
  @Version() version!: Date;
  // error: 'address' must be declared as the class that it embeds.
  @Embedded(() => Address) address!: string;
  // error: 'store' must be declared as the class that it refers to.
  @ManyToOne(() => Store) store?: Car;
  // error: 'stores' must be declared as the class
  @ManyToOne(() => Store) stores?: Store[];
  // error: 'cars' must be declared as an array
  @OneToMany(() => Car, { mappedBy: 'store' }) cars?: Car;

  // error: 'total' must be declared as number
  @Column('integer') get total(): string {
    return '';
  }
}

class Plain {
  id!: number;
  parent?: Plain;
}
defineEntity(Plain, {
  properties: { id: Id('integer'), parent: ManyToOne(() => Plain), extra: Column('text') },
});
// error: 'id' must be declared as string
defineEntity(Plain, { properties: { id: Id('uuid') } });
