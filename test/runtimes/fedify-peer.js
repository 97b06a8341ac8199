// Run by fedify.test.js on the newest Node. Fedify gets its documents from here, and nothing is fetched.
import { signRequest, verifyRequest } from '@fedify/fedify'
import { exportSpki, preloadedContexts } from '@fedify/vocab-runtime'
import { createActivityPubFetch, verifyActivityPub } from '../../dist/formats/cavage/index.js'
import { generateKey } from '../../dist/index.js'

const SPECS = { cavage: 'draft-cavage-http-signatures-12', rfc9421: 'rfc9421' }
const INBOX = 'https://receiver.example/inbox'
const POST = {
  method: 'POST',
  headers: { 'content-type': 'application/activity+json' },
  body: '{"type":"Like"}',
}

const key = await generateKey('rsa-v1_5-sha256', { keyid: 'https://sender.example/key', extractable: true })

async function documentLoader(url) {
  const document =
    url === key.keyid
      ? {
          '@context': 'https://w3id.org/security/v1',
          id: url,
          type: 'CryptographicKey',
          publicKeyPem: await exportSpki(key.publicKey),
        }
      : preloadedContexts[url]
  if (!document) throw new Error(`No document for ${url}`)
  return { contextUrl: null, documentUrl: url, document }
}

const withBody = (request, body) => new Request(request, { body })

async function theirsToUs(spec) {
  const sign = (url, init) => signRequest(new Request(url, init), key.cryptoKey, new URL(key.keyid), { spec })
  const verify = (request, options) =>
    verifyActivityPub(request, { key, ...options }).then(
      ({ format }) => format,
      ({ code }) => code,
    )
  const paged = await sign(`${INBOX}?page=2`)
  return {
    post: await verify(await sign(INBOX, POST)),
    get: await verify(await sign(INBOX)),
    changed: await verify(withBody(await sign(INBOX, POST), '{}')),
    query: await verify(paged),
    queryAllowed: await verify(paged, { allowUnsignedQuery: true }),
  }
}

/** The status of each try, from a receiver that takes only `spec`. */
async function oursToThem(spec, prefer, init, change = (request) => request) {
  const statuses = []
  const fetch = async (request) => {
    const found = await verifyRequest(change(request), {
      spec,
      documentLoader,
      contextLoader: documentLoader,
    })
    statuses.push(found?.id.href === key.keyid ? 202 : 401)
    return new Response(null, { status: statuses.at(-1) })
  }
  await createActivityPubFetch({ key, prefer, fetch })(INBOX, init)
  return statuses
}

const results = {}
for (const [format, spec] of Object.entries(SPECS)) {
  results[format] = {
    theirs: await theirsToUs(spec),
    ours: {
      post: await oursToThem(spec, format, POST),
      empty: await oursToThem(spec, format, { method: 'POST' }),
      get: await oursToThem(spec, format),
      fallback: await oursToThem(spec, format === 'cavage' ? 'rfc9421' : 'cavage', POST),
      changed: await oursToThem(spec, format, POST, (request) => withBody(request, '{}')),
    },
  }
}
console.log(JSON.stringify(results))
