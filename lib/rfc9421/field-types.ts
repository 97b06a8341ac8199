// RFC 9421 section 2.1.1: `;sf` needs a field's Structured Field type, which only the application knows.
import type { FieldType, FieldTypes } from '../message/types.js'
import { checkArgument } from '../options.js'

/** The Structured Fields in IANA's field name registry, and those of the drafts that httpseal speaks. */
const KNOWN_FIELDS: Readonly<Record<FieldType, readonly string[]>> = {
  dictionary: [
    'accept-signature',
    'cdn-cache-control',
    'content-digest',
    'priority',
    'repr-digest',
    'signature',
    'signature-input',
    'signature-key',
    'unencoded-digest',
    'use-as-dictionary',
    'want-content-digest',
    'want-repr-digest',
    'want-unencoded-digest',
  ],
  list: [
    'accept-ch',
    'accept-query',
    'cache-group-invalidation',
    'cache-groups',
    'cache-status',
    'client-cert-chain',
    'link-template',
    'proxy-status',
  ],
  item: [
    'available-dictionary',
    'capsule-protocol',
    'client-cert',
    'cross-origin-embedder-policy',
    'cross-origin-embedder-policy-report-only',
    'cross-origin-opener-policy',
    'cross-origin-opener-policy-report-only',
    'deprecation',
    'dictionary-id',
    'origin-agent-cluster',
  ],
}

const FIELD_TYPES: readonly FieldType[] = ['item', 'list', 'dictionary']

/** The type that the caller declared for a field, or else its registered one. */
export function findFieldType(name: string, declared?: FieldTypes): FieldType | undefined {
  return declared?.[name] ?? FIELD_TYPES.find((type) => KNOWN_FIELDS[type].includes(name))
}

/** Checks the `fieldTypes` option, and copies it with lower-case names. */
export function toFieldTypes(given?: FieldTypes): FieldTypes | undefined {
  if (!given) {
    return undefined
  }
  // With no prototype, a field that is named `constructor` has no type.
  const types: Record<string, FieldType> = Object.create(null)
  for (const [name, type] of Object.entries(given)) {
    checkArgument(FIELD_TYPES.includes(type), 'A field type', 'item, list or dictionary')
    types[name.toLowerCase()] = type
  }
  return types
}
