// What a keyId or an actor's id leads to: an actor, a stub of one, or a key. It is read as plain JSON, with
// the names that the fediverse's usual JSON-LD contexts give.
import { parseHttps } from '../../discovery/admission.js'
import type { Provenance } from '../../discovery/download.js'
import { type DocumentKind, documentKind, hasMembers, parseJsonObject } from '../../discovery/kind.js'
import { fail } from '../../errors.js'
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
  imported?: { readonly key: Key; readonly insecureAllowSmallRsa: boolean | undefined }
}

export interface ActivityDocument {
  /** The URL that served it. */
  readonly url: string
  /** The whole of it, as it was served. */
  readonly json: string
  /** Its `id`, normalized. It has the origin of `url`. */
  readonly id: string
  /** The same as it was written, which is how activities name the actor. */
  readonly statedId: string
  readonly mayBeActor: boolean
  readonly publicKeys: readonly KeyDescription[]
  /** Misskey's member for the keys beside the main one. */
  readonly additionalPublicKeys: readonly KeyDescription[]
  readonly assertionMethods: readonly KeyDescription[]
  /** The key that the document itself is, if it is one. */
  readonly ownKey: KeyDescription | undefined
}

/** What stands in the place of a deleted object. */
export const TOMBSTONE = 'Tombstone'

/** The cause of a failed fetch whose answer came, but must not be believed. Its message completes "The document…". */
export class FlawedDocumentError extends Error {}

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

// A stranger writes the document, so no list in it may cost much.
const MOST_KEYS_IN_A_LIST = 100
const MOST_OWNERS = 2
const MOST_TYPES = 32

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

/** In JSON-LD, `null` is the same as no member. */
function isAbsent(value: unknown): value is null | undefined {
  return value === undefined || value === null
}

/** JSON-LD lets one value stand for a list of one. */
function toList(value: unknown): readonly unknown[] {
  if (isAbsent(value)) {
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
  const lists = [toList(owner), toList(controller)]
  if (lists.some(({ length }) => length > MOST_OWNERS)) {
    return null
  }
  const owners = new Set(lists.flat().map((one) => findId(one, url) ?? null))
  const [first] = owners
  return owners.size > 1 ? null : first
}

function findText({ publicKeyPem, publicKeyMultibase }: Record<string, unknown>): string | undefined {
  const text = publicKeyPem ?? publicKeyMultibase
  if (isAbsent(text)) {
    return undefined
  }
  return typeof text === 'string' ? text : DAMAGED_TEXT
}

/** An `expires` or a `revoked` that is set, but is not a date, counts as past. */
function toEnd(time: unknown): number {
  if (isAbsent(time) || time === false) {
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
  if (isAbsent(json.type) || hasType(json, ACTOR_TYPES)) {
    return true
  }
  const isPostOrActivity = hasType(json, CONTENT_TYPES) || !isAbsent(json.actor)
  return !isPostOrActivity && findId(json.inbox, url) !== undefined
}

export function isSameOrigin(a: string, b: string): boolean {
  return new URL(a).origin === new URL(b).origin
}

/** Such an answer is a failed fetch, so that it never takes the place of a good document. */
function failFlawed(flaw: string): never {
  fail('unavailable', `The key server's document ${flaw}`, new FlawedDocumentError(flaw))
}

function parseDocument(text: string, provenance: Provenance): ActivityDocument | typeof TOMBSTONE {
  const { url } = provenance
  const json = parseJsonObject(text)
  if (!isActivityStreams(provenance)) {
    failFlawed(`is not served as ${ACTIVITY_JSON}, or as ${LD_JSON} with the ActivityStreams profile`)
  }
  if (toList(json.type).length > MOST_TYPES) {
    failFlawed(`has more than ${MOST_TYPES} types`)
  }
  if (hasType(json, [TOMBSTONE])) {
    return TOMBSTONE
  }
  const statedId = typeof json.id === 'string' ? json.id : ''
  const id = parseHttps(statedId)?.href
  if (id === undefined || !isSameOrigin(id, url)) {
    failFlawed('has no id of the origin that served it')
  }
  return {
    url,
    json: text,
    id,
    statedId,
    mayBeActor: mayBeActor(json, url),
    publicKeys: listDescriptions(json.publicKey, url),
    additionalPublicKeys: listDescriptions(json.additionalPublicKeys, url),
    assertionMethods: listDescriptions(json.assertionMethod, url),
    ownKey: findText(json) === undefined ? undefined : findDescription(json, url),
  }
}

/** The keys that a document lists, under any member. */
export function listKeys(document: ActivityDocument): KeyDescription[] {
  return [...document.publicKeys, ...document.additionalPublicKeys, ...document.assertionMethods]
}

/** An id that is a bare fragment is short in the text, and whole in the cache. */
function leastSize(document: ActivityDocument | typeof TOMBSTONE): number {
  if (document === TOMBSTONE) {
    return 0
  }
  return listKeys(document).reduce((size, { id, owner }) => size + id.length + (owner?.length ?? 0), 0)
}

export const ACTIVITY_DOCUMENT: DocumentKind<ActivityDocument | typeof TOMBSTONE> =
  /* @__PURE__ */ documentKind({
    name: 'activitypub',
    accept: `${ACTIVITY_JSON}, ${LD_JSON}; profile="${ACTIVITY_STREAMS}"`,
    parse: parseDocument,
    absentStatuses: ABSENT_STATUSES,
    leastSize,
  })
