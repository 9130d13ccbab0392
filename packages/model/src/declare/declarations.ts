import { MappingError, checkOptions, describeValue } from '../../../sql';
import {
  ROLE_DECORATORS,
  ancestorsOf,
  definitionOf,
  isEntityClass,
  type PropertyDefinition,
  type ScalarDefinition,
} from './definitions';
import type { ClassModel } from '../metadata/metadata';
import { KNOWN_OPTIONS, type Class, type InstanceOptions } from './options';

/** A class and its superclasses up to the nearest entity, the topmost first. These make up what the class declares. */
export function declaringClasses(target: Class): Class[] {
  const ancestors = ancestorsOf(target);
  const entityAt = ancestors.findIndex(isEntityClass);
  return [target, ...(entityAt < 0 ? ancestors : ancestors.slice(0, entityAt))].reverse();
}

/** The properties that a class declares, after those of its superclasses up to the nearest entity. */
export function declaredProperties(target: Class): Map<string, PropertyDefinition> {
  const declared = new Map<string, PropertyDefinition>();
  for (const member of declaringClasses(target)) {
    const { role, properties = [] } = definitionOf(member) ?? {};
    if (!role && properties.length > 0) {
      throw new MappingError(
        `${target.name} extends ${member.name}, which maps properties. Mark ${member.name} @MappedSuperclass().`,
      );
    }
    properties.forEach(([name, definition], at) => {
      const label = `${target.name}.${name}`;
      if (name === '__proto__')
        throw new MappingError(`${label} cannot be mapped. Give the column that name instead.`);
      const asKey = tenantAsKey(label, declared.get(name), definition);
      if (!asKey && properties.findIndex(([other]) => other === name) < at) {
        throw new MappingError(`${label} has two mappings. @Id and @Version need no @Column beside them.`);
      }
      checkOptions(label, definition.options, KNOWN_OPTIONS[definition.kind], MappingError);
      const accessor = Object.getOwnPropertyDescriptor(member.prototype, name);
      const { options } = definitionOf(target)!;
      if (accessor && 'get' in accessor && !accessor.set && !options.create && !options.abstract) {
        throw new MappingError(
          `${label} has a getter and no setter, so ${target.name} needs the option create.`,
        );
      }
      declared.set(name, asKey ?? keepingRole(label, declared.get(name), definition));
    });
  }
  return declared;
}

/** The one definition that an `@Id` and a `@TenantId` on the same property make, if these are such a pair. */
function tenantAsKey(
  label: string,
  ...pair: (PropertyDefinition | undefined)[]
): ScalarDefinition | undefined {
  const scalars = pair.filter((each) => each !== undefined && 'type' in each);
  const id = scalars.find(({ kind, role }) => kind === 'id' && !role);
  const tenant = scalars.find(({ kind, role }) => kind === 'column' && role === 'tenant');
  if (!id || !tenant) return undefined;
  if (id.type !== tenant.type)
    throw new MappingError(`${label} needs the same type in @Id and in @TenantId.`);
  return { ...id, role: 'tenant', options: { ...tenant.options, ...id.options } };
}

/** A class may map an inherited column anew, but that must not silently end its tenants or its soft deletion. */
function keepingRole(
  label: string,
  inherited: PropertyDefinition | undefined,
  own: PropertyDefinition,
): PropertyDefinition {
  const role = inherited && 'type' in inherited ? inherited.role : undefined;
  if (!role) return own;
  if ((own.kind === 'column' || own.kind === 'id') && (own.role ?? role) === role) return { ...own, role };
  throw new MappingError(
    `${label} is a ${ROLE_DECORATORS[role]} in its superclass, and cannot be mapped as anything else.`,
  );
}

export function targetOf(label: string, target: () => Class): Class {
  if (typeof target !== 'function' || definitionOf(target)) {
    throw new MappingError(`${label} needs a function that gives its class, such as () => Store.`);
  }
  const found = target();
  if (typeof found === 'function') return found;
  throw new MappingError(
    `The target of ${label} is ${describeValue(found)}. Is its class exported and imported by the right name?`,
  );
}

export function instanceOptions(
  label: string,
  options: InstanceOptions,
  inherited?: ClassModel,
): Pick<ClassModel, 'create' | 'immutable'> {
  if (options.create !== undefined && typeof options.create !== 'function') {
    throw new MappingError(`The option create of ${label} must be a function.`);
  }
  return {
    create: options.create?.bind(options),
    immutable: options.immutable ?? inherited?.immutable ?? false,
  };
}
