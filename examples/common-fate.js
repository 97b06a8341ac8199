// For a peer on common-fate/httpsig v0.2.1, which covers Content-Digest and Content-Length without always
// sending them, and requires a covered Content-Type. docs/peers.md#common-fatehttpsig explains.
import { contentDigest, parseSignatures, SignatureError, signRequest, verifyRequest } from 'httpseal'

const DEFAULT_BODY_BYTES = 1024 * 1024
/** What `URL` may leave in a path, and Go does not. */
const UNSAFE_FOR_GO = /[|^]/g

function hashFor(alg) {
  return alg === 'ed25519' || alg === 'rsa-pss-sha512' ? 'sha-512' : 'sha-256'
}

function checkSize(size, limit) {
  if (size > limit) {
    throw new SignatureError('limit_exceeded', `The body has more than ${limit} bytes`)
  }
}

function isFetchRequest(request) {
  return typeof request.clone === 'function'
}

async function readFetchBody(request, limit) {
  const copy = request.clone()
  // Firefox has no `body` on a Request.
  const reader = (copy.body ?? (await copy.blob()).stream()).getReader()
  const chunks = []
  let size = 0
  try {
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      size += read.value.length
      checkSize(size, limit)
      chunks.push(read.value)
    }
  } finally {
    reader.cancel().catch(() => {})
  }
  return new Uint8Array(await new Blob(chunks).arrayBuffer())
}

/** A plain message's body is text, bytes, or a function that reads it, as from `httpseal/node`. */
async function readPlainBody({ body }, limit) {
  const content = typeof body === 'function' ? await body(limit) : body
  const bytes = new Uint8Array(await new Blob([content ?? '']).arrayBuffer())
  checkSize(bytes.length, limit)
  return bytes
}

/** The field lines of a `Headers`, a list or a record. */
function listLines(headers) {
  const fields = Symbol.iterator in headers ? [...headers] : Object.entries(headers)
  return fields.flatMap(([name, values]) => [values ?? []].flat().map((value) => [name, `${value}`]))
}

/** The lines, and each of `fields` that is not among them. */
function withDefaults(lines, fields) {
  const names = new Set(lines.map(([name]) => name.toLowerCase()))
  return [...lines, ...Object.entries(fields).filter(([name]) => !names.has(name))]
}

/** A plain copy of a request, with the two fields where they are absent. */
async function withComputedFields(request, alg, limit) {
  const isFetch = isFetchRequest(request)
  const body = await (isFetch ? readFetchBody(request, limit) : readPlainBody(request, limit))
  const headers = withDefaults(listLines(request.headers), {
    'content-length': `${body.length}`,
    'content-digest': await contentDigest(body, hashFor(alg)),
  })
  return { ...(isFetch ? { method: request.method, url: request.url } : request), headers, body }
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

/** The URL in the form that both `fetch` and Go leave alone. Node 20 does not send a bare `?`. */
function toSentUrl(text) {
  const url = new URL(text)
  url.pathname = url.pathname.replace(UNSAFE_FOR_GO, encodeURIComponent)
  url.search ||= ''
  return url.href
}

/**
 * Returns a request of the same kind, whose URL may differ from the given one: send that.
 * `tag` is the one that the peer's verifier is set to. `nonce` and `now` are for tests.
 */
export async function signForCommonFate(request, { key, tag, nonce = true, now }) {
  const message = await withComputedFields(request, key.alg, Infinity)
  const signed = await signRequest(
    {
      ...message,
      url: toSentUrl(message.url),
      // Some runtimes send `patch` in upper case.
      method: message.method.toUpperCase(),
      // Its verifier requires a Content-Type even on a GET, and takes an empty one.
      headers: withDefaults(message.headers, { 'content-type': '' }),
    },
    {
      key,
      now,
      components: ['@method', '@target-uri', 'content-type', 'content-length', 'content-digest'],
      // Its verifier writes the parameters anew, in this order.
      params: { keyid: true, alg: true, tag, nonce, created: true },
    },
  )
  if (!isFetchRequest(request)) {
    return signed
  }
  const { url, method, body } = signed
  // `fetch` sends the length itself.
  const headers = signed.headers.filter(([name]) => name !== 'content-length')
  const moved = url === request.url ? request : new Request(url, request)
  return new Request(moved, { method, headers, body: body.length > 0 ? body : undefined })
}
