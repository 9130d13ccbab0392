import { MappingError } from '../../../sql';
import { ROLE_DECORATORS, type ColumnRole, type ScalarDefinition } from '../declare/definitions';
import type { ColumnOptions, IdOptions } from '../declare/options';
import type { ScalarProperty } from '../metadata/metadata';

/** The options that a role depends on. A mapping may repeat them, but not give them other values. */
const FIXED_OPTIONS: Record<ColumnRole, ColumnOptions & IdOptions> = {
  tenant: { formula: undefined, insertable: true, updatable: false },
  createdAt: { formula: undefined, updatable: false },
  updatedAt: { formula: undefined },
  deletedAt: { formula: undefined, nullable: true, updatable: true },
};

/** A definition with the options that its role, if it has one, depends on. */
export function withRoleOptions(label: string, definition: ScalarDefinition): ScalarDefinition {
  const { role, options } = definition;
  if (!role) return definition;
  for (const [name, fixed] of Object.entries(FIXED_OPTIONS[role])) {
    const given = options[name as keyof typeof options];
    if (given !== undefined && given !== fixed)
      throw new MappingError(
        `${label} is a ${ROLE_DECORATORS[role]}, so it cannot have ${name}: ${JSON.stringify(given)}.`,
      );
  }
  return { ...definition, options: { ...options, ...FIXED_OPTIONS[role] } };
}

/** Gives a property its role in the entity that declares it, and in that entity's subclasses. */
export function assignRole(role: ColumnRole, property: ScalarProperty): void {
  const { owner, label, type } = property;
  const decorator = ROLE_DECORATORS[role];
  if (owner.parent && (role === 'tenant' || role === 'deletedAt'))
    throw new MappingError(`${label}: a hierarchy's ${decorator} belongs on its root, ${owner.root.name}.`);
  if (owner[role])
    throw new MappingError(`${owner[role].label} and ${label} are both a ${decorator}. Keep one.`);
  if (role === 'tenant' && (type.isArray || type.kind === 'json'))
    throw new MappingError(`${label}: a tenant cannot be JSON or an array.`);
  if (role !== 'tenant' && (type.isArray || !(type.converter || type.kind.startsWith('timestamp'))))
    throw new MappingError(
      `${label}: a ${decorator} needs a type whose values are Dates, such as 'timestamp'.`,
    );
  for (const member of owner.family) member[role] = property;
}
