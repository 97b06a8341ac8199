// Replay protection for Workers. Bind the Durable Object class `Nonce` as NONCES.
import { DurableObject } from 'cloudflare:workers'
import { guard, importKey, verifyRequest } from 'httpseal'

/** `until` is a whole second that still counts, and one more allows for clocks that differ. */
const MARGIN_SECONDS = 2

/** One object for each nonce. Its input gate makes the read and the write one step. */
export class Nonce extends DurableObject {
  async claim(until) {
    const { storage } = this.ctx
    if (await storage.get('claimed')) {
      return false
    }
    await storage.put('claimed', true)
    await storage.setAlarm((until + MARGIN_SECONDS) * 1000)
    return true
  }

  alarm() {
    return this.ctx.storage.deleteAll()
  }
}

function durableNonceStore(namespace) {
  return { claim: (id, until) => namespace.get(namespace.idFromName(id)).claim(until) }
}

let key

export default {
  fetch: guard((_request, { keyid }) => Response.json({ from: keyid }), {
    async verify(request, env) {
      key ??= await importKey(env.PUBLIC_KEY)
      return verifyRequest(request, { key, nonces: durableNonceStore(env.NONCES) })
    },
  }),
}
