// An ActivityPub inbox that takes cavage and RFC 9421 signatures. activitypub-delivery.js runs it.
import { createFetch, createVerifier } from 'httpseal/activitypub'
import { publicFetch } from 'httpseal/node'

const ACTIVITY_JSON = 'application/activity+json'
const GONE = 410
const FIRST_SERVER_ERROR = 500
const LARGEST_UNVERIFIED_BYTES = 64 * 1024
const TIMEOUT_MILLISECONDS = 5000

const answer = (status, text = null) => new Response(text, { status })

/** An activity names an object by its id, or holds the object itself. */
function idOf(value) {
  return value?.id ?? value
}

function isOfOrigin(id, origin) {
  return URL.canParse(id) && new URL(id).origin === origin
}

/** The signature shows who sent the activity, and not who it says it is from. */
function isActivityOf(activity, actor) {
  const hasOwnId = activity.id === undefined || isOfOrigin(activity.id, new URL(actor).origin)
  return idOf(activity.actor) === actor && hasOwnId
}

/** Whether the activity is of this type, and has its own actor as its object. */
function isAboutOwnActor(activity, type) {
  const actor = idOf(activity?.actor)
  return activity?.type === type && typeof actor === 'string' && idOf(activity.object) === actor
}

/** Nothing vouches for this body, so only a little of it is read. */
async function readUnverifiedJson({ body }) {
  const chunks = []
  let size = 0
  for await (const chunk of body ?? []) {
    size += chunk.length
    if (size > LARGEST_UNVERIFIED_BYTES) {
      return undefined
    }
    chunks.push(chunk)
  }
  return await new Response(new Blob(chunks)).json().catch(() => undefined)
}

/**
 * `accounts` holds the remote actors that you know, with `has(id)` and `delete(id)`, which may be asynchronous.
 * `instanceKey` signs the GETs for senders' documents. Strangers choose those URLs, hence `publicFetch`.
 */
export function createInbox({ origin, instanceKey, accounts = new Set(), onActivity, fetch = publicFetch }) {
  const verifier = createVerifier({ origin, allow: () => true, fetch, signWith: instanceKey })
  const get = instanceKey ? createFetch({ key: instanceKey, fetch }) : fetch

  async function removeAccount(actor) {
    await accounts.delete(actor)
    await verifier.forget(actor)
  }

  async function receive(request, { actor, format }) {
    const activity = await request.json().catch(() => undefined)
    if (!activity) {
      return answer(400, 'Not an activity')
    }
    if (!isActivityOf(activity, actor)) {
      return answer(422, "Not the signer's activity")
    }
    await onActivity(activity, format)
    if (isAboutOwnActor(activity, 'Delete')) {
      await removeAccount(actor)
    } else if (isAboutOwnActor(activity, 'Update')) {
      await verifier.forget(actor)
    }
    return answer(202)
  }

  /** Whether the actor's own id answers with 410 or a Tombstone. It throws if that server fails. */
  async function isGone(actor) {
    const signal = AbortSignal.timeout(TIMEOUT_MILLISECONDS)
    const response = await get(actor, { headers: { accept: ACTIVITY_JSON }, redirect: 'manual', signal })
    const document = await readUnverifiedJson(response)
    if (response.status >= FIRST_SERVER_ERROR || response.status === 429) {
      throw new Error(`The actor's server answered with status ${response.status}`)
    }
    return response.status === GONE || (response.ok && document?.type === 'Tombstone')
  }

  /**
   * A deleted actor's Delete arrives when its key is gone, so it cannot be verified. Anyone can send one, with a
   * keyId that answers 410, so it is only a reason to ask the actor's own server.
   */
  async function receiveUnverifiedDelete(activity) {
    const actor = idOf(activity.actor)
    try {
      if (isAboutOwnActor(activity, 'Delete') && (await accounts.has(actor)) && (await isGone(actor))) {
        await removeAccount(actor)
      }
      return answer(202)
    } catch (error) {
      // The sender tries again later.
      console.error(error)
      return answer(503)
    }
  }

  return async (request) => {
    const outcome = await verifier.check(request)
    if (outcome.ok) {
      return await receive(request, outcome.verified)
    }
    if (outcome.status >= FIRST_SERVER_ERROR) {
      console.error(outcome.error)
    }
    const activity = outcome.error.keyServerStatus === GONE ? await readUnverifiedJson(request) : undefined
    return activity?.type === 'Delete' ? await receiveUnverifiedDelete(activity) : outcome.response()
  }
}
