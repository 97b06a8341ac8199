// A Cloudflare Worker that admits each signed request once. Set PUBLIC_KEY, and bind the class `Nonce` as NONCES.
import { env } from 'cloudflare:workers'
import { createVerifier, guard, importKey } from 'httpseal'
import { durableNonceStore } from 'httpseal/workers'

export { NonceObject as Nonce } from 'httpseal/workers'

const verify = createVerifier({ key: await importKey(env.PUBLIC_KEY), nonces: durableNonceStore(env.NONCES) })

export default {
  fetch: guard((_request, { keyid }) => Response.json({ from: keyid }), { verify }),
}
