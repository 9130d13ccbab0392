import {
  Column,
  Embedded,
  Entity,
  Id,
  ManyToMany,
  ManyToOne,
  OneToMany,
  Version,
  type Generated,
} from 'stardust-orm';
import { Address } from './model';

@Entity()
export class Project {
  @Id('integer', { generated: 'identity' }) projectId!: Generated<number>;
  @Column('string') name!: string;
  @Column('string', { select: false }) secret?: string;
  @Embedded(() => Address, { nullable: true }) site!: Address | null;
  @OneToMany(() => Task, { mappedBy: 'project' }) tasks!: Task[];
}

@Entity()
export class Shelf {
  @Id('string') room!: string;
  @Id('integer') place!: number;
}

@Entity()
export class Label {
  @Id('integer') labelId!: number;
}

@Entity()
export class Task {
  @Id('integer', { generated: 'identity' }) taskId!: Generated<number>;
  @Column('string') title!: string;
  @Column('text', { nullable: true }) body!: string | null;
  @Column('string', { default: "'open'" }) status!: Generated<'open' | 'shut'>;
  @Column('boolean', { default: 'false' }) done!: Generated<boolean>;
  @Column('timestamp', { nullable: true, default: 'current_timestamp' }) due!: Generated<Date | null>;
  @Column('json', { default: "'{}'" }) flags!: Generated<Record<string, boolean>>;
  @Column('json', { nullable: true }) size!: { width: number; height: number } | null;
  @Version() version!: Generated<number>;
  @ManyToOne(() => Project, { nullable: false }) project!: Project;
  @ManyToOne(() => Shelf) shelf?: Shelf | null;
  @ManyToMany(() => Label) labels?: Label[];
  @ManyToMany(() => Shelf) spares?: Shelf[];

  get heading(): string {
    return this.title.toUpperCase();
  }

  finish(): void {
    this.done = true;
  }
}
