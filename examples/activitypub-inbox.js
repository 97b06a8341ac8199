// An ActivityPub inbox that takes cavage and RFC 9421 signatures. activitypub-delivery.js runs it.
import { guard, refusalResponse } from 'httpseal'
import { verifyRequest } from 'httpseal/activitypub'
import { publicFetch } from 'httpseal/node'

const GONE = 410
const FIRST_SERVER_ERROR = 500
const LARGEST_DELETE_BYTES = 64 * 1024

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

/** Nothing vouches for this body, so only a little of it is read. */
async function readUnverifiedType(request) {
  const chunks = []
  let size = 0
  for await (const chunk of request.body ?? []) {
    size += chunk.length
    if (size > LARGEST_DELETE_BYTES) {
      return undefined
    }
    chunks.push(chunk)
  }
  const activity = await new Response(new Blob(chunks)).json().catch(() => undefined)
  return activity?.type
}

/** A deleted actor's Delete cannot be verified, and its server would retry it for days. Nothing is done with it. */
async function acceptDeleteOfGoneActor(error, request) {
  const isGone = error.code === 'unknown_key' && error.keyServerStatus === GONE
  if (isGone && (await readUnverifiedType(request)) === 'Delete') {
    return new Response(null, { status: 202 })
  }
}

/** A guard that has an `onError` logs nothing by itself, and only the sender sees a 5xx. */
function onError(error, request) {
  if (refusalResponse(error).status >= FIRST_SERVER_ERROR) {
    console.error(error)
  }
  return acceptDeleteOfGoneActor(error, request)
}

/** `instanceKey` signs the GETs for senders' keys. Strangers choose those URLs, hence `publicFetch`. */
export function createInbox({ origin, instanceKey, onActivity, fetch = publicFetch }) {
  async function receive(request, { actor, format }) {
    const activity = await request.json().catch(() => undefined)
    if (!activity) {
      return new Response('Not an activity', { status: 400 })
    }
    if (!isActivityOf(activity, actor)) {
      return new Response("Not the signer's activity", { status: 422 })
    }
    await onActivity(activity, format)
    return new Response(null, { status: 202 })
  }

  return guard(receive, {
    verify: (request) => verifyRequest(request, { origin, allow: () => true, fetch, signWith: instanceKey }),
    onError,
  })
}
