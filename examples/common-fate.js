// For a peer on common-fate/httpsig v0.2.1, which covers Content-Digest and Content-Length without always
// sending them, and requires a covered Content-Type. docs/peers.md#common-fatehttpsig explains.
import { contentDigest, parseSignatures, SignatureError, signatureHeaders, verifyRequest } from 'httpseal'

const DEFAULT_BODY_BYTES = 1024 * 1024

function hashFor(alg) {
  return alg === 'ed25519' || alg === 'rsa-pss-sha512' ? 'sha-512' : 'sha-256'
}

async function readBody(request, limit) {
  const copy = request.clone()
  // Firefox has no `body` on a Request.
  const reader = (copy.body ?? (await copy.blob()).stream()).getReader()
  const chunks = []
  let size = 0
  for (;;) {
    const { done, value } = await reader.read()
    if (done) {
      break
    }
    size += value.length
    if (size > limit) {
      reader.cancel().catch(() => {})
      throw new SignatureError('limit_exceeded', `The body has more than ${limit} bytes`)
    }
    chunks.push(value)
  }
  return new Uint8Array(await new Blob(chunks).arrayBuffer())
}

/** A plain copy of a Fetch request, with the two fields where they are absent. */
async function withComputedFields(request, alg, limit) {
  const body = await readBody(request, limit)
  const headers = Object.fromEntries(request.headers)
  headers['content-length'] ??= `${body.length}`
  headers['content-digest'] ??= await contentDigest(body, hashFor(alg))
  return { method: request.method, url: request.url, headers, body }
}

/** Takes the core's options. The body is read before the signature is checked, so keep `limits.bodyBytes` small. */
export async function verifyCommonFate(request, options) {
  const signature = parseSignatures(request.headers).find(({ params }) => params.tag === options.tag)
  if (!signature) {
    throw new SignatureError('missing_signature', 'No signature has the wanted tag')
  }
  const limit = options.limits?.bodyBytes ?? DEFAULT_BODY_BYTES
  // The stated alg only picks the hash. verifyRequest refuses it if it is not the key's.
  return verifyRequest(await withComputedFields(request, signature.params.alg, limit), options)
}

/** `tag` is the one that the peer's verifier is set to. `nonce` and `now` are for tests. */
export async function signForCommonFate(request, { key, tag, nonce = true, now }) {
  const message = await withComputedFields(request, key.alg, Infinity)
  // Its verifier requires a Content-Type even on a GET, and takes an empty one.
  message.headers['content-type'] ??= ''
  const added = await signatureHeaders(message, {
    key,
    now,
    components: ['@method', '@target-uri', 'content-type', 'content-length', 'content-digest'],
    // Its verifier writes the parameters anew, in this order.
    params: { keyid: true, alg: true, tag, nonce, created: true },
  })
  const headers = new Headers(request.headers)
  headers.set('content-type', message.headers['content-type'])
  headers.set('content-digest', message.headers['content-digest'])
  for (const [name, value] of Object.entries(added)) {
    headers.set(name, value)
  }
  return new Request(request, { headers })
}
