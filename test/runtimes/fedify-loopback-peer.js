// Run by fedify.test.js on the newest Node: httpseal/activitypub and Fedify, over loopback.
// Fedify writes the actor's document, and each side gets it from an injected function.
import { signRequest, verifyRequest as verifyByFedify } from '@fedify/fedify'
import { CryptographicKey, Multikey, Person } from '@fedify/vocab'
import { preloadedContexts } from '@fedify/vocab-runtime'
import { generateKey, guard, signRequest as signRfc9421 } from '../../dist/index.js'
import { createFetch, verifyRequest } from '../../dist/protocols/activitypub/index.js'
import { withHandler } from '../support/servers.js'

const SPECS = { cavage: 'draft-cavage-http-signatures-12', rfc9421: 'rfc9421' }
const id = new URL('https://sender.example/users/alice')
const headers = { 'content-type': 'application/activity+json' }
const POST = { method: 'POST', headers, body: '{"type":"Like"}' }

const key = await generateKey('rsa-v1_5-sha256', { keyid: `${id}#main-key`, extractable: true })
const edKey = await generateKey('ed25519', { keyid: `${id}#multikey-2` })

async function documentLoader(url) {
  const document = url.split('#')[0] === id.href ? actor : preloadedContexts[url]
  if (!document) throw new Error(`No document for ${url}`)
  return { contextUrl: null, documentUrl: url, document }
}

const actor = await new Person({
  id,
  publicKey: new CryptographicKey({ id: new URL(key.keyid), owner: id, publicKey: key.publicKey }),
  assertionMethods: [
    new Multikey({ id: new URL('#multikey-1', id), controller: id, publicKey: key.publicKey }),
    new Multikey({ id: new URL(edKey.keyid), controller: id, publicKey: edKey.publicKey }),
  ],
}).toJsonLd({ format: 'compact', contextLoader: documentLoader })

const fetchActor = () => Response.json(actor, { headers })
const ourInbox = guard((_, verified) => new Response(`${verified.format} ${verified.actor}`), {
  verify: (request) => verifyRequest(request, { allow: [id.origin], fetch: fetchActor }),
  onError: ({ code }) => new Response(code, { status: 401 }),
})
const answerTo = async (request) => (await fetch(request)).text()

function theirsToUs(spec) {
  return withHandler(ourInbox, async (origin) => {
    const sign = (init) =>
      signRequest(new Request(`${origin}/inbox`, init), key.cryptoKey, new URL(key.keyid), { spec })
    return {
      post: await answerTo(await sign(POST)),
      get: await answerTo(await sign()),
      changed: await answerTo(new Request(await sign(POST), { body: '{"type":"Undo"}' })),
    }
  })
}

/** Fedify takes only `spec` here, so the client has to find that out. */
function oursToThem(spec) {
  async function theirInbox(request) {
    if (request.url.endsWith('/old'))
      return new Response(null, { status: 302, headers: { location: '/inbox' } })
    const found = await verifyByFedify(request, { spec, documentLoader, contextLoader: documentLoader })
    return new Response(`${request.method} ${found?.ownerId}`, { status: found ? 202 : 401 })
  }
  return withHandler(theirInbox, async (origin) => {
    const stranger = await generateKey('rsa-v1_5-sha256', { keyid: key.keyid })
    const send = async (key, path, init) => (await createFetch({ key })(origin + path, init)).text()
    return {
      post: await send(key, '/inbox', POST),
      get: await send(key, '/outbox'),
      redirected: await send(key, '/old', POST),
      stranger: await send(stranger, '/inbox', POST),
    }
  })
}

const results = {
  multikey: await withHandler(ourInbox, async (origin) =>
    answerTo(await signRfc9421(new Request(`${origin}/inbox`, POST), { key: edKey })),
  ),
}
for (const [format, spec] of Object.entries(SPECS)) {
  results[format] = { theirs: await theirsToUs(spec), ours: await oursToThem(spec) }
}
console.log(JSON.stringify(results))
