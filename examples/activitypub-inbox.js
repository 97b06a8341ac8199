// An ActivityPub inbox that takes cavage and RFC 9421 signatures. activitypub-delivery.js runs it.
import { guard, importKey } from 'httpseal'
import { verifyActivityPub } from 'httpseal/cavage'

/**
 * `loadActor(url)` returns an actor's document. The sender chooses that URL, so a loader that fetches it
 * must keep off private addresses, follow no redirect to another origin, bound its time and size, and cache.
 */
export function createInbox({ origin, loadActor, onActivity }) {
  async function actorKey({ keyid = '' }) {
    const [owner] = keyid.split('#')
    const actor = owner.startsWith('https://') ? await loadActor(owner) : undefined
    // A document speaks only for the URL that it came from.
    if (actor?.id !== owner || actor.publicKey?.id !== keyid) return undefined
    const key = await importKey(actor.publicKey.publicKeyPem, { alg: 'rsa-v1_5-sha256', keyid })
    return { ...key, owner }
  }

  return guard(
    async (request, { key, format }) => {
      const activity = await request.json().catch(() => undefined)
      if (!activity) return new Response('Not an activity', { status: 400 })
      // The signature shows who sent it, not who it claims to be from.
      if ((activity.actor?.id ?? activity.actor) !== key.owner)
        return new Response("Not the signer's activity", { status: 422 })
      await onActivity(activity, format)
      return new Response(null, { status: 202 })
    },
    { verify: (request) => verifyActivityPub(request, { key: actorKey, origin }) },
  )
}
