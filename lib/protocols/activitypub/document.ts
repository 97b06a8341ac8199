// What a keyId or an actor's id leads to: an actor, a stub of one, or a key. It is read as plain JSON, with
// the names that the fediverse's usual JSON-LD contexts give.
import { parseHttps } from '../../discovery/admission.js'
import type { Provenance } from '../../discovery/download.js'
import { type DocumentKind, documentKind, hasMembers, parseJsonObject } from '../../discovery/kind.js'
import type { Key } from '../../keys/types.js'

/** What a document says of one key. Each id is a normalized HTTPS URL. */
export interface KeyDescription {
  readonly id: string
  /** Its `owner` or `controller`. It is `null` if that is there, but is not one HTTPS URL. */
  readonly owner: string | null | undefined
  /** The PEM or Multikey text. It is `undefined` where the document only refers to the key by its id. */
  readonly text: string | undefined
  /** The Unix second from which it is expired or revoked, or `Infinity`. */
  readonly endsAt: number
  /** It is imported at the first need, so a bad key spoils no other. */
  imported?: Key
}

export interface ActivityDocument {
  /** The URL that served it. */
  readonly url: string
  /** Its `id`, normalized. It has the origin of `url`. */
  readonly id: string
  /** The same as it was written, which is how activities name the actor. */
  readonly statedId: string
  readonly mayBeActor: boolean
  readonly publicKeys: readonly KeyDescription[]
  readonly assertionMethods: readonly KeyDescription[]
  /** The key that the document itself is, if it is one. */
  readonly ownKey: KeyDescription | undefined
}

/** A document that must not be believed. It is cached like any other, as it is no failure of the server. */
export interface FlawedDocument {
  readonly flaw: string
  /** Whether it stands in the place of a deleted object. */
  readonly isTombstone?: boolean
}

const ACTIVITY_JSON = 'application/activity+json'
const LD_JSON = 'application/ld+json'
const ACTIVITY_STREAMS = 'https://www.w3.org/ns/activitystreams'

/** The `profile` parameter of a media type, which lists URIs with spaces between them. */
const PROFILE_PARAMETER = /;\s*profile=(?:"(?<quoted>[^"]*)"|(?<bare>[^;\s]+))/i

/** Activity Vocabulary section 3.2. */
const ACTOR_TYPES: readonly string[] = ['Application', 'Group', 'Organization', 'Person', 'Service']

/** What users write: the types of Activity Vocabulary section 3.3, a poll, and Pleroma's chat message. */
const CONTENT_TYPES: readonly string[] = [
  'Article',
  'Audio',
  'ChatMessage',
  'Document',
  'Event',
  'Image',
  'Mention',
  'Note',
  'Page',
  'Place',
  'Profile',
  'Question',
  'Relationship',
  'Video',
]

/** JSON-LD lets a type be written with its namespace, in short or in full. */
const NAMESPACE = /^(as:|https:\/\/www\.w3\.org\/ns\/activitystreams#)/

const NOT_FOUND = 404
export const GONE = 410
export const ABSENT_STATUSES = [NOT_FOUND, GONE]

const MOST_KEYS_IN_A_LIST = 100

/** A text that is known to be no key, so that it is refused only when that key is asked for. */
const DAMAGED_TEXT = ''

/** ActivityPub section 3.2. A server gives these types to its own objects, and not to what its users upload. */
function isActivityStreams({ mediaType, contentType }: Provenance): boolean {
  if (mediaType !== LD_JSON) {
    return mediaType === ACTIVITY_JSON
  }
  const { quoted, bare } = PROFILE_PARAMETER.exec(contentType)?.groups ?? {}
  return (quoted ?? bare ?? '').split(' ').includes(ACTIVITY_STREAMS)
}

/** JSON-LD lets one value stand for a list of one. */
function toList(value: unknown): readonly unknown[] {
  if (value === undefined || value === null) {
    return []
  }
  return Array.isArray(value) ? value : [value]
}

/** The id of an object, or of a reference to one. A bare fragment is relative to the document's `url`. */
function findId(value: unknown, url: string): string | undefined {
  const id = hasMembers(value) ? value.id : value
  const isFragment = typeof id === 'string' && id.startsWith('#')
  return parseHttps(isFragment ? url + id : id)?.href
}

function findOwner({ owner, controller }: Record<string, unknown>, url: string): KeyDescription['owner'] {
  const owners = new Set([...toList(owner), ...toList(controller)].map((one) => findId(one, url) ?? null))
  const [first] = owners
  return owners.size > 1 ? null : first
}

function findText({ publicKeyPem, publicKeyMultibase }: Record<string, unknown>): string | undefined {
  const text = publicKeyPem ?? publicKeyMultibase
  if (text === undefined || text === null) {
    return undefined
  }
  return typeof text === 'string' ? text : DAMAGED_TEXT
}

/** An `expires` or a `revoked` that is set, but is not a date, counts as past. */
function toEnd(time: unknown): number {
  if (time === undefined || time === null || time === false) {
    return Infinity
  }
  const milliseconds = typeof time === 'string' ? Date.parse(time) : Number.NaN
  return Number.isNaN(milliseconds) ? 0 : milliseconds / 1000
}

function findDescription(value: unknown, url: string): KeyDescription | undefined {
  const id = findId(value, url)
  if (id === undefined) {
    return undefined
  }
  const members = hasMembers(value) ? value : {}
  return {
    id,
    owner: findOwner(members, url),
    text: findText(members),
    endsAt: Math.min(toEnd(members.expires), toEnd(members.revoked)),
  }
}

function listDescriptions(member: unknown, url: string): KeyDescription[] {
  return toList(member)
    .slice(0, MOST_KEYS_IN_A_LIST)
    .flatMap((value) => findDescription(value, url) ?? [])
}

function hasType({ type }: Record<string, unknown>, names: readonly string[]): boolean {
  return toList(type).some((name) => typeof name === 'string' && names.includes(name.replace(NAMESPACE, '')))
}

/**
 * ActivityPub section 4.1: an actor may be of any type, and has an inbox. A post or an activity can carry members
 * of its author's choice, so there an inbox shows nothing.
 */
function mayBeActor(json: Record<string, unknown>, url: string): boolean {
  if (json.type === undefined || hasType(json, ACTOR_TYPES)) {
    return true
  }
  const isPostOrActivity = hasType(json, CONTENT_TYPES) || json.actor !== undefined
  return !isPostOrActivity && findId(json.inbox, url) !== undefined
}

export function isSameOrigin(a: string, b: string): boolean {
  return new URL(a).origin === new URL(b).origin
}

function parseDocument(text: string, provenance: Provenance): ActivityDocument | FlawedDocument {
  const { url } = provenance
  if (!isActivityStreams(provenance)) {
    return { flaw: `is not served as ${ACTIVITY_JSON}, or as ${LD_JSON} with the ActivityStreams profile` }
  }
  const json = parseJsonObject(text)
  if (hasType(json, ['Tombstone'])) {
    return { flaw: 'is a Tombstone', isTombstone: true }
  }
  const statedId = typeof json.id === 'string' ? json.id : ''
  const id = parseHttps(statedId)?.href
  if (id === undefined || !isSameOrigin(id, url)) {
    return { flaw: 'has no id of the origin that served it' }
  }
  return {
    url,
    id,
    statedId,
    mayBeActor: mayBeActor(json, url),
    publicKeys: listDescriptions(json.publicKey, url),
    assertionMethods: listDescriptions(json.assertionMethod, url),
    ownKey: findText(json) === undefined ? undefined : findDescription(json, url),
  }
}

/** An id that is a bare fragment is short in the text, and whole in the cache. */
function leastSize(document: ActivityDocument | FlawedDocument): number {
  if ('flaw' in document) {
    return 0
  }
  const keys = [...document.publicKeys, ...document.assertionMethods]
  return keys.reduce((size, { id, owner }) => size + id.length + (owner?.length ?? 0), 0)
}

export const ACTIVITY_DOCUMENT: DocumentKind<ActivityDocument | FlawedDocument> =
  /* @__PURE__ */ documentKind({
    accept: `${ACTIVITY_JSON}, ${LD_JSON}; profile="${ACTIVITY_STREAMS}"`,
    parse: parseDocument,
    absentStatuses: ABSENT_STATUSES,
    leastSize,
  })
