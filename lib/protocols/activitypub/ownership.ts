// From a keyId to a key and its owner, as in "How to obtain a signature's public key" of the W3C report
// "ActivityPub and HTTP Signatures". A key is an actor's only if that actor's own document lists it.
import { fail } from '../../errors.js'
import { type ActivityDocument, isSameOrigin, type KeyDescription, listKeys } from './document.js'
import type { DocumentReader } from './reader.js'

export interface OwnedKey {
  /** The owner's own document. */
  readonly actor: ActivityDocument
  /** The description that supplies the key's text. */
  readonly description: KeyDescription
}

/** Whether the document was served at its own id, and so speaks for that id. */
function isAtOwnId({ id, url }: ActivityDocument): boolean {
  const [withoutFragment] = id.split('#', 1)
  return withoutFragment === url
}

function listKeysWithId(document: ActivityDocument, id: string): KeyDescription[] {
  return listKeys(document).filter((key) => key.id === id)
}

/** A keyId that is the actor's own id stands for its key, if there is no doubt which that is. */
function listMeantKeys(actor: ActivityDocument, keyid: string): readonly KeyDescription[] {
  const named = listKeysWithId(actor, keyid)
  if (named.length > 0 || keyid !== actor.id) {
    return named
  }
  const [only, ...others] = actor.publicKeys.length > 0 ? actor.publicKeys : listKeys(actor)
  if (others.some(({ id }) => id !== only?.id)) {
    fail(
      'unknown_key',
      'The keyId is ambiguous: it names an actor that has several keys, and not one of them',
    )
  }
  return only ? listKeysWithId(actor, only.id) : []
}

/** What the keyId's document says of the key: it is the key itself, or a stub of the actor that lists it. */
function findPointer(document: ActivityDocument, keyid: string): KeyDescription {
  const pointer = document.ownKey?.id === keyid ? document.ownKey : listKeysWithId(document, keyid)[0]
  return pointer ?? fail('unknown_key', "The keyId's document has no key with that id")
}

async function readOwner(
  reader: DocumentReader,
  document: ActivityDocument,
  pointer: KeyDescription,
): Promise<ActivityDocument> {
  const ownerId = pointer === document.ownKey ? pointer.owner : document.id
  if (!ownerId) {
    fail('unknown_key', 'The key does not name one owner')
  }
  if (!isSameOrigin(ownerId, document.url)) {
    fail('unknown_key', 'The key claims an actor of another origin')
  }
  const owner = await reader.read(ownerId, "The owner's document")
  if (owner.id !== ownerId) {
    fail('unknown_key', "The document at the owner's id has another id")
  }
  return owner
}

function checkDescription({ owner, endsAt }: KeyDescription, actor: ActivityDocument, now: number): void {
  if (owner !== undefined && owner !== actor.id) {
    fail('unknown_key', 'The key names another owner than the actor that lists it')
  }
  if (now >= endsAt) {
    fail('invalid_key', 'The key is expired or revoked')
  }
}

/** The owner's text counts wherever there is one. The pointer's serves only a key that is listed by id alone. */
function chooseKey(actor: ActivityDocument, keyid: string, now: number, pointer?: KeyDescription): OwnedKey {
  if (!actor.mayBeActor) {
    fail(
      'unknown_key',
      "The key's owner is not an Application, Group, Organization, Person or Service, or another actor with an inbox",
    )
  }
  const listed = listMeantKeys(actor, keyid)
  if (listed.length === 0) {
    fail('unknown_key', "The owner's document does not list the key")
  }
  const descriptions = pointer ? [...listed, pointer] : listed
  for (const description of descriptions) {
    checkDescription(description, actor, now)
  }
  const description = descriptions.find(({ text }) => text !== undefined)
  if (!description) {
    fail('invalid_key', 'The key has no publicKeyPem or publicKeyMultibase')
  }
  return { actor, description }
}

/** `keyid` is a normalized HTTPS URL. At most two documents are read, both from its origin. */
export async function readOwnedKey(reader: DocumentReader, keyid: string, now: number): Promise<OwnedKey> {
  const document = await reader.read(keyid, "The keyId's document")
  if (!document.ownKey && isAtOwnId(document)) {
    return chooseKey(document, keyid, now)
  }
  // Anything else only points to an owner, who has to confirm it.
  const pointer = findPointer(document, keyid)
  return chooseKey(await readOwner(reader, document, pointer), keyid, now, pointer)
}
