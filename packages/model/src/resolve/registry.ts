import { MappingError, describeValue } from '../../../sql';
import { ancestorsOf, hierarchies, isEntityClass } from '../declare/definitions';
import { comparableName, familyTables } from '../metadata/lookup';
import type { EntityModel } from '../metadata/metadata';
import { namingOf, type Naming, type NamingStrategy } from '../declare/naming';
import type { Class } from '../declare/options';
import { resolveConstraints } from './constraints';
import { addGuardedReferences } from './guarded-references';
import { resolveHierarchy } from './hierarchies';
import { declaredRelations, isInverse, resolveRelation, type DeclaredRelation } from './relations';

/** The entities that one manager knows, resolved under its naming strategy. One table has one entity. */
export class Registry {
  readonly #resolved = new WeakSet<EntityModel>();
  readonly #naming: Naming;
  #entities = new Map<Class, EntityModel>();
  #revision = hierarchies.revision;

  constructor(naming?: NamingStrategy) {
    this.#naming = namingOf(naming);
  }

  /** Registers the class on first use, together with every entity that it is related to. */
  get(target: Class): EntityModel {
    if (this.#revision !== hierarchies.revision) this.#resolveAgain();
    return this.#entities.get(target) ?? this.#register(target);
  }

  /** The entity of an instance, which may be of an undecorated subclass. */
  entityOf(instance: unknown): EntityModel {
    const own =
      typeof instance === 'object' && instance !== null
        ? (Object.getPrototypeOf(instance) as object | null)?.constructor
        : undefined;
    const target = own && (this.#entities.has(own) ? own : [own, ...ancestorsOf(own)].find(isEntityClass));
    if (target) return this.get(target);
    throw new MappingError(
      `Expected an instance of an entity class, not ${describeValue(instance)}. ` +
        'For plain data, write insert(Car, data), patch(Car, key, data) or Object.assign(new Car(), data).',
    );
  }

  /** Whether a model is, or once was, one of this registry's. */
  hasResolved(entity: EntityModel): boolean {
    return this.#resolved.has(entity);
  }

  all(): EntityModel[] {
    if (this.#revision !== hierarchies.revision) this.#resolveAgain();
    return [...this.#entities.values()];
  }

  #resolveAgain(): void {
    const known = [...this.#entities.keys()];
    this.#entities = new Map();
    this.#revision = hierarchies.revision;
    for (const target of known) {
      try {
        this.get(target);
      } catch {
        // The error is thrown again when that hierarchy is next used, so it need not fail this unrelated
        // call.
      }
    }
  }

  /** Resolves a class and every entity that it is related to. If any of them fails, none is registered. */
  #register(target: Class): EntityModel {
    if (!isEntityClass(target)) {
      const name =
        typeof target === 'function' ? (target as Class).name : `This is ${describeValue(target)}, which`;
      throw new MappingError(
        `${name} is not an entity. Mark the class @Entity(), or pass it to defineEntity.`,
      );
    }
    const added = new Map<Class, EntityModel>();
    const entityOf = (wanted: Class): EntityModel => {
      const known = this.#entities.get(wanted) ?? added.get(wanted);
      if (known) return known;
      const root = resolveHierarchy(ancestorsOf(wanted).findLast(isEntityClass) ?? wanted, this.#naming);
      for (const member of root.family) added.set(member.class, member);
      if (!added.has(wanted))
        throw new MappingError(`${wanted.name} was defined before the entity that it extends.`);
      return added.get(wanted)!;
    };
    const entity = entityOf(target);
    const relations: DeclaredRelation[] = [];
    for (const owner of added.values()) relations.push(...declaredRelations(owner, entityOf));
    relations.filter((relation) => !isInverse(relation)).forEach(resolveRelation);
    relations.filter(isInverse).forEach(resolveRelation);
    added.forEach(resolveConstraints);
    checkOneEntityPerTable([...this.#entities.values(), ...added.values()]);
    for (const [member, model] of added) {
      this.#entities.set(member, model);
      this.#resolved.add(model);
    }
    added.forEach(addGuardedReferences);
    return entity;
  }
}

function checkOneEntityPerTable(entities: readonly EntityModel[]): void {
  const owners = new Map<string, string>();
  for (const { schema = '', name, label } of entities
    .filter((entity) => !entity.parent)
    .flatMap(familyTables)) {
    const id = `${comparableName(schema)}\0${comparableName(name)}`;
    const owner = owners.get(id);
    if (owner !== undefined)
      throw new MappingError(`${owner} and ${label} both map the table ${name}. One table has one entity.`);
    owners.set(id, label);
  }
}
