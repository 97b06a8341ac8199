// A Cloudflare Worker that admits requests signed for the key in its PUBLIC_KEY variable.
// If the variable is not set, every request gets a 500 and the error is logged.
import { guard, importKey, verifyRequest } from 'httpseal'

let key

export default {
  fetch: guard(async (request, { keyid }) => Response.json({ from: keyid, received: await request.text() }), {
    async verify(request, env) {
      key ??= await importKey(env.PUBLIC_KEY)
      return verifyRequest(request, { key })
    },
  }),
}
