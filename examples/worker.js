// A Cloudflare Worker that admits requests signed for the key in its PUBLIC_KEY variable.
// If the variable is not set, every request gets a 500 and the error is logged.
import { createVerifier, guard, importKey } from 'httpseal'

let key
let verifier

async function getVerifier(_request, env) {
  key ??= await importKey(env.PUBLIC_KEY)
  verifier ??= createVerifier({ key })
  return verifier
}

async function echo(request, { keyid }) {
  return Response.json({ from: keyid, received: await request.text() })
}

export default { fetch: guard(echo, { verify: getVerifier }) }
