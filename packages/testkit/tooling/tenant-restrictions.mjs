/**
 * Each place that keeps tenants apart, with the `code` that does so and what stands `instead` once it is removed. One
 * with a `dialect` is in a statement that SQLite never runs.
 *
 * Three checks are not listed, since no tenant is kept from another's rows by them alone. An upsert with filters tests
 * its row, but its statement has the guard as well. The key that closes a cascade's cycle is of a row that the same call
 * has written. A to-one's key reads as NULL where its target is hidden, but that key is the tenant's own data.
 */
export const RESTRICTIONS = [
  {
    name: "a query's root",
    file: 'query/src/statements/resolved-query.ts',
    code: 'from.root.restriction();',
    instead: 'from.own ? from.root.restriction() : undefined;',
  },
  {
    name: 'the rows that returning reads back',
    file: 'query/src/statements/resolved-query.ts',
    code: 'rowScope.tenantAlone()',
    instead: 'rowScope.tenantAlone().acrossTenants()',
  },
  {
    name: "a join's ON",
    file: 'query/src/sources/from-clause.ts',
    code: 'withinOn.restriction(), ',
    instead: '',
  },
  {
    name: "a path's subquery",
    file: 'query/src/sources/subquery-source.ts',
    code: ', target.restriction()',
    instead: '',
  },
  {
    name: 'the root of own SQL',
    file: 'query/src/statements/resolved-query.ts',
    code: 'from.root.restriction();',
    instead: 'from.own ? undefined : from.root.restriction();',
  },
  {
    name: 'an outer join of own SQL',
    file: 'query/src/sources/own-source.ts',
    code: '!this.#original && this.restriction()',
    instead: 'false',
  },
  {
    name: 'an inner join of own SQL',
    file: 'query/src/statements/resolved-query.ts',
    code: ', source.restriction()',
    instead: '',
  },
  {
    name: 'what hangs from a hidden row of own SQL',
    file: 'query/src/sources/own-source.ts',
    code: 'parent?.link && parent.#isVisible(),',
    instead: '',
  },
  {
    name: 'the owners of a load',
    file: 'query/src/sources/from-clause.ts',
    code: ', source.tenantCondition()',
    instead: '',
  },
  {
    name: 'the roots of a page of keys',
    file: 'query/src/statements/entity-select.ts',
    code: 'from.root.tenantCondition()',
    instead: 'undefined',
  },
  {
    name: 'the second test of locked rows',
    file: 'query/src/statements/recheck.ts',
    code: '[where, ofTenant]',
    instead: '[where]',
    dialect: 'postgres',
  },
  {
    name: 'a change by filter',
    file: 'query/src/statements/bulk-scope.ts',
    code: '    root.restriction(),\n',
    instead: '',
  },
  {
    name: 'the found rows of a change by filter',
    file: 'query/src/statements/bulk-scope.ts',
    code: ', tenantConditionIn(scope, table)',
    instead: '',
  },
  {
    name: 'the join of a staged update',
    file: 'query/src/render/change.ts',
    code: ', ofTenant]',
    instead: ']',
    dialect: 'mysql',
  },
  {
    name: 'the references of an update by filter',
    file: 'query/src/statements/bulk.ts',
    code: 'planReferenceChecks(shape, assignments)',
    instead: '[]',
  },
  {
    name: 'the tenant of a composite to-one in an update by filter',
    file: 'query/src/statements/bulk.ts',
    code: 'ofTenant && planTenantCheck(shape, ofTenant)',
    instead: 'undefined',
  },
  {
    name: 'the guard of an update or a delete',
    file: 'persistence/src/scope/row-guard.ts',
    code: 'tenant && !writer.key.includes(tenant) ? tenant.encode(item) : undefined',
    instead: 'undefined',
  },
  {
    name: 'the guard of a look-up by key',
    file: 'persistence/src/scope/row-guard.ts',
    code: 'tenant?.encode(item) == null ||',
    instead: 'true ||',
  },
  {
    name: 'the tenant that an update claims',
    file: 'persistence/src/update/update.ts',
    code: 'entity.tenant && isOfOtherTenant(item)',
    instead: 'entity.tenant && isOfOtherTenant(item) && false',
  },
  {
    name: 'the tenant that a delete claims',
    file: 'persistence/src/delete/delete.ts',
    code: 'if (isOfOtherTenant(item))',
    instead: 'if (false)',
  },
  {
    name: 'the tenant that a list to delete claims',
    file: 'persistence/src/delete/delete.ts',
    code: '!isOfOtherTenant(item) && ',
    instead: '',
  },
  {
    name: 'the keys of a list to delete',
    file: 'persistence/src/delete/delete.ts',
    code: 'entity.tenant ? [entity.tenant] : []',
    instead: '[]',
  },
  {
    name: 'the tenant that a restore claims',
    file: 'persistence/src/delete/soft-delete.ts',
    code: 'if (isOfOtherTenant(item))',
    instead: 'if (false)',
  },
  {
    name: 'the guard of an upsert',
    file: 'persistence/src/insert/upsert.ts',
    code: 'tenant ? [tenant] : []',
    instead: '[]',
  },
  {
    name: 'the tenant that an insert claims',
    file: 'persistence/src/scope/tenants.ts',
    code: 'if (isOfOtherTenant(item))',
    instead: 'if (isOfOtherTenant(item) && false)',
  },
  {
    name: 'the references of an insert',
    file: 'persistence/src/insert/insert-statement.ts',
    code: 'this.#writer.entity.guardedReferences.length > 0',
    instead: 'false',
  },
  {
    name: 'the references of an update',
    file: 'persistence/src/update/update.ts',
    code: 'item.entity.guardedReferences.length === 0',
    instead: 'true',
  },
  {
    name: 'the bare keys of a cascade',
    file: 'persistence/src/relations/references.ts',
    code: 'if (entity.canBeHidden)',
    instead: 'if (false)',
  },
  {
    name: 'the checks of a link',
    file: 'persistence/src/relations/links.ts',
    code: 'await rows.keepReachable(verb);',
    instead: "if (verb === 'unlink') await rows.keepReachable(verb);",
  },
  {
    name: 'the owner of an unlink',
    file: 'persistence/src/relations/links.ts',
    code: '!owners[at] || !targets[at]',
    instead: '!targets[at]',
  },
  {
    name: 'the target of an unlink',
    file: 'persistence/src/relations/links.ts',
    code: '!owners[at] || !targets[at]',
    instead: '!owners[at]',
  },
];
