import * as core from 'httpseal'
import { createFetch, verifyRequest } from 'httpseal/activitypub'
import * as cavage from 'httpseal/cavage'
import * as assert from 'uvu/assert'
import { ACTIVITY_JSON, ALICE, fediverse, person, served } from '../../../support/fediverse.js'
import { edit, header, rsaKey, rsaPems } from '../../../support/format-helpers.js'
import { misuse, NOW, now, refuses } from '../../../support/helpers.js'
import { edKey, movingClock } from '../../../support/key-server.js'
import { suite } from '../../../support/suite.js'

const test = suite('ActivityPub keys')

const MAIN = `${ALICE}#main-key`
const STUB = `${ALICE}/main-key`
const KEY = 'https://sender.example/keys/1'
const MALLORY = 'https://sender.example/users/mallory'
const ELSEWHERE = 'https://elsewhere.example/users/eve'
const POST = { method: 'POST', url: 'https://receiver.example/inbox', headers: [], body: '{}' }
const SIGNERS = { cavage: cavage.signRequest, rfc9421: core.signRequest }

// The key pair of RFC 8032 section 7.1, test 1.
const SEED = '9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60'
const MULTIKEY = 'z6MktwupdmLXVVqTzCw4i46r4uGyosGXRnR3XjN4Zq7oMMsw'

const rsa = () => rsaKey('rsa-v1_5-sha256')
const pemKey = (id, members) => ({ id, owner: ALICE, publicKeyPem: rsaPems.publicPem, ...members })
const alice = (publicKey, members) => person(ALICE, { publicKey, ...members })
const status = (code, headers) => () => new Response(null, { status: code, headers })
const iso = (seconds) => new Date(seconds * 1000).toISOString()

async function signed(keyid, { key, format = 'cavage', ...options } = {}) {
  return SIGNERS[format](POST, { key: key ?? (await rsa()), params: { keyid }, now, ...options })
}

const verify = async (request, { fetch }, options) =>
  verifyRequest(await request, { allow: () => true, fetch, now, ...options })

/** The RSA key signs as `keyid`, in both formats, and must be taken for `actor`'s. */
async function accepts(keyid, documents, actor = ALICE) {
  for (const format of Object.keys(SIGNERS)) {
    const verified = await verify(signed(keyid, { format }), fediverse(documents))
    assert.equal([verified.actor, verified.format, verified.keyid], [actor, format, keyid])
  }
}

async function rejects(keyid, documents, code, text) {
  for (const format of Object.keys(SIGNERS)) {
    await refuses(verify(signed(keyid, { format }), fediverse(documents)), code, text)
  }
}

test('a key in the actor, under a fragment, costs one fetch', async () => {
  await accepts(MAIN, { [ALICE]: alice(pemKey(MAIN)) })
  await accepts(MAIN, { [ALICE]: alice(pemKey('#main-key', { owner: undefined })) })
  const server = fediverse({ [ALICE]: alice(pemKey(MAIN)) })
  await verify(signed(MAIN), server)
  await verify(signed(MAIN, { format: 'rfc9421' }), server)
  assert.equal(server.calls, [ALICE])
})

test('a stub of the actor leads to the actor', async () => {
  await accepts(STUB, { [STUB]: alice(pemKey(STUB), { inbox: undefined }), [ALICE]: alice(pemKey(STUB)) })
})

test('a key document leads to its owner, who lists it whole or by id', async () => {
  for (const listed of [pemKey(KEY), KEY, { id: KEY }, [MAIN, KEY]]) {
    await accepts(KEY, { [KEY]: pemKey(KEY, { type: 'Key' }), [ALICE]: alice(listed) })
  }
  await accepts(`${KEY}#a`, {
    [KEY]: pemKey(`${KEY}#a`, { owner: { id: ALICE } }),
    [ALICE]: alice(`${KEY}#a`),
  })
})

test('the bare actor stands for its only key', async () => {
  await accepts(ALICE, { [ALICE]: alice(pemKey(MAIN)) })
  await accepts(ALICE, { [ALICE]: alice([pemKey(MAIN, { publicKeyPem: 'x' }), pemKey(ALICE)]) })
  await rejects(ALICE, { [ALICE]: alice([pemKey(MAIN), pemKey(`${ALICE}#b`)]) }, 'unknown_key', /ambiguous/)
})

test('an actor’s id may have a query or a fragment, and is reported as it is written', async () => {
  for (const [id, url] of [
    ['https://blog.example/?author=1', 'https://blog.example/?author=1'],
    ['https://blog.example/card#me', 'https://blog.example/card'],
    ['https://blog.example', 'https://blog.example/'],
  ]) {
    const keyid = `${id.split('#')[0]}#key`
    await accepts(keyid, { [url]: person(id, { publicKey: pemKey(keyid, { owner: id }) }) }, id)
  }
})

test('of several keys, only the one that is named counts', async () => {
  const other = pemKey(`${ALICE}#other`, { publicKeyPem: await core.exportPublicPem(await edKey()) })
  const documents = {
    [ALICE]: alice([null, 7, { id: `${ALICE}#bad`, publicKeyPem: 1 }, other, pemKey(MAIN)]),
  }
  await accepts(MAIN, documents)
  await refuses(verify(signed(other.id, { format: 'rfc9421' }), fediverse(documents)), 'bad_signature')
  await rejects(`${ALICE}#third`, documents, 'unknown_key')
  await rejects(`${ALICE}#third`, { [ALICE]: alice(pemKey(MAIN)) }, 'unknown_key')
})

test('a Multikey counts under assertionMethod, in the actor or in a document of its own', async () => {
  const key = await core.importKey(SEED, { format: 'ed25519-seed' })
  const multikey = (id) => ({ id, type: 'Multikey', controller: ALICE, publicKeyMultibase: MULTIKEY })
  const inside = `${ALICE}#ed25519-key`
  const server = fediverse({
    [ALICE]: alice(pemKey(MAIN), {
      assertionMethod: [multikey(inside), KEY],
      keyAgreement: multikey(`${ALICE}#x`),
    }),
    [KEY]: multikey(KEY),
  })
  for (const format of Object.keys(SIGNERS)) {
    for (const keyid of [inside, KEY]) {
      const { actor, alg } = await verify(signed(keyid, { key, format }), server)
      assert.equal([actor, alg], [ALICE, 'ed25519'])
    }
  }
  await refuses(verify(signed(`${ALICE}#x`, { key }), server), 'unknown_key')
})

test('a key or document that claims another origin’s actor is refused, and that origin is not asked', async () => {
  const keyid = `${ELSEWHERE}#key`
  for (const [document, text] of [
    [alice(pemKey(keyid)), /no id of the origin/],
    [pemKey(keyid), /another origin/],
    [person(ELSEWHERE, { publicKey: pemKey(keyid) }), /another owner/],
  ]) {
    // Even if the actor listed it.
    const server = fediverse({ [ELSEWHERE]: document, [ALICE]: alice(pemKey(keyid)) })
    await refuses(verify(signed(keyid), server), 'unknown_key', text)
    assert.equal(server.calls, [ELSEWHERE])
  }
})

test('a document needs an id of the very origin that served it', async () => {
  const ids = [
    'https://sender.example:8443/a',
    'http://sender.example/a',
    'https://x@sender.example/a',
    '',
    7,
    undefined,
  ]
  for (const id of ids) {
    await rejects(MAIN, { [ALICE]: alice(pemKey(MAIN), { id }) }, 'unknown_key', /no id of the origin/)
  }
})

test('an upload is no actor and no key, by its media type', async () => {
  const types = [
    'application/json',
    'text/plain',
    'application/ld+json',
    'application/ld+json; profile="https://www.w3.org/ns/activitystreams.evil"',
    `text/html; as=${ACTIVITY_JSON}`,
  ]
  for (const type of types) {
    await rejects(MAIN, { [ALICE]: served(alice(pemKey(MAIN)), type) }, 'unknown_key', /not served as/)
    await rejects(
      KEY,
      { [KEY]: served(pemKey(KEY), type), [ALICE]: alice(KEY) },
      'unknown_key',
      /not served as/,
    )
    await rejects(
      KEY,
      { [KEY]: pemKey(KEY), [ALICE]: served(alice(KEY), type) },
      'unknown_key',
      /not served as/,
    )
  }
  for (const type of [
    'Application/Activity+JSON; charset=utf-8',
    'application/ld+json; charset=utf-8; profile="https://example.com/p https://www.w3.org/ns/activitystreams"',
  ]) {
    await accepts(MAIN, { [ALICE]: served(alice(pemKey(MAIN)), type) })
  }
})

test('a document on the actor’s origin cannot speak for the actor', async () => {
  const upload = 'https://sender.example/media/1'
  const own = pemKey(MAIN, { publicKeyPem: await core.exportPublicPem(await edKey()) })
  for (const posing of [alice(pemKey(upload)), pemKey(upload)]) {
    await rejects(upload, { [upload]: posing, [ALICE]: alice(own) }, 'unknown_key', /does not list/)
  }
  // It holds a key under the id of the actor's real one.
  await rejects(
    upload,
    { [upload]: alice(pemKey(MAIN)), [ALICE]: alice(pemKey(MAIN)) },
    'unknown_key',
    /no key with/,
  )
  await rejects(upload, { [upload]: pemKey(MAIN), [ALICE]: alice(MAIN) }, 'unknown_key', /no key with/)
})

test('the owner’s key material counts, and not that of the document which points to the owner', async () => {
  const key = await edKey()
  const impostor = pemKey(KEY, { publicKeyPem: await core.exportPublicPem(key) })
  for (const pointer of [impostor, alice(impostor)]) {
    const server = fediverse({ [KEY]: pointer, [ALICE]: alice(pemKey(KEY)) })
    await refuses(verify(signed(KEY, { key, format: 'rfc9421' }), server), 'bad_signature')
  }
})

test('the owner’s document must be the owner’s, and an actor', async () => {
  const mallory = person(MALLORY, { publicKey: KEY })
  await rejects(KEY, { [KEY]: pemKey(KEY), [ALICE]: mallory }, 'unknown_key', /another id/)
  await rejects(MAIN, { [ALICE]: alice(pemKey(MAIN), { type: 'Note' }) }, 'unknown_key', /not an Application/)
  await accepts(MAIN, { [ALICE]: alice(pemKey(MAIN), { type: ['vcard:Individual', 'Service'] }) })
  for (const members of [
    { owner: undefined },
    { owner: [ALICE, MALLORY] },
    { controller: MALLORY },
    { owner: 7 },
  ]) {
    await rejects(KEY, { [KEY]: pemKey(KEY, members), [ALICE]: alice(KEY) }, 'unknown_key', /one owner/)
  }
  await rejects(MAIN, { [ALICE]: alice(pemKey(MAIN, { owner: MALLORY })) }, 'unknown_key', /another owner/)
})

test('no redirect is followed', async () => {
  const documents = { [ALICE]: status(302, { location: ELSEWHERE }), [ELSEWHERE]: alice(pemKey(MAIN)) }
  const server = fediverse(documents)
  await refuses(verify(signed(MAIN), server), 'unavailable', /redirect/)
  assert.equal(server.calls, [ALICE])
  // This fetch has followed one by itself.
  const followed = () => Object.defineProperty(served(alice(pemKey(MAIN)))(), 'redirected', { value: true })
  await rejects(MAIN, { [ALICE]: followed }, 'unavailable', /redirect/)
})

test('an expired or revoked key is refused, whichever document says so', async () => {
  for (const name of ['expires', 'revoked']) {
    for (const time of [iso(NOW), iso(NOW - 1), true, 'soon']) {
      const ended = { [name]: time }
      await rejects(MAIN, { [ALICE]: alice(pemKey(MAIN, ended)) }, 'invalid_key', /expired or revoked/)
      await rejects(
        ALICE,
        { [ALICE]: alice(pemKey(MAIN), { assertionMethod: { id: MAIN, ...ended } }) },
        'invalid_key',
      )
      await rejects(KEY, { [KEY]: pemKey(KEY, ended), [ALICE]: alice(pemKey(KEY)) }, 'invalid_key')
      await rejects(KEY, { [KEY]: pemKey(KEY), [ALICE]: alice({ id: KEY, ...ended }) }, 'invalid_key')
    }
    await accepts(MAIN, { [ALICE]: alice(pemKey(MAIN, { [name]: null })) })
    const server = fediverse({ [ALICE]: alice(pemKey(MAIN, { [name]: iso(NOW + 5) })) })
    await verify(signed(MAIN), server)
    await refuses(verify(signed(MAIN), server, { now: () => NOW + 5 }), 'invalid_key')
  }
})

test('a peer’s missing, empty, private or oversized key is the peer’s fault', async () => {
  const secret = '{"kty":"oct","k":"c2VjcmV0c2VjcmV0c2VjcmV0c2VjcmV0c2VjcmV0c2VjcmV0"}'
  const padded = rsaPems.publicPem + ' '.repeat(9000)
  for (const publicKeyPem of [
    undefined,
    null,
    '',
    ' \n',
    '""',
    7,
    {},
    'x',
    secret,
    rsaPems.privatePem,
    padded,
  ]) {
    const server = fediverse({ [ALICE]: alice(pemKey(MAIN, { publicKeyPem })) })
    const error = await refuses(verify(signed(MAIN), server), 'invalid_key')
    assert.is(core.refusalResponse(error).status, 401)
  }
  const longExponent = { ...(await core.exportPublicJwk(await rsa())), e: 'AQAAAAAAAAAAAAAB' }
  const tooLarge = pemKey(MAIN, { publicKeyPem: JSON.stringify(longExponent) })
  await rejects(MAIN, { [ALICE]: alice(tooLarge) }, 'invalid_key')
  await rejects(MAIN, { [ALICE]: alice(undefined) }, 'unknown_key')
})

test('cavage does not sign keyId: a copied key gives the copier’s own id, and no second use of a nonce', async () => {
  const copied = `${MALLORY}#main-key`
  const server = fediverse({
    [ALICE]: alice(pemKey(MAIN)),
    [MALLORY]: person(MALLORY, { publicKey: pemKey(copied, { owner: MALLORY }) }),
  })
  const request = await signed(MAIN, { params: { keyid: MAIN, nonce: true } })
  const renamed = edit(request, { signature: header(request, 'signature').replace(MAIN, copied) })
  assert.is((await verify(renamed, server)).actor, MALLORY)
  const nonces = core.memoryNonceStore()
  await verify(request, server, { nonces })
  await refuses(verify(renamed, server, { nonces }), 'replayed')
})

test('nothing is fetched for a keyId that is not allowed, or a signature that fails the policy', async () => {
  const server = fediverse({ [ALICE]: alice(pemKey(MAIN)) })
  for (const keyid of ['acct:alice@sender.example', 'http://sender.example/a', 'https://localhost/a', 'k']) {
    await refuses(verify(signed(keyid), server), 'unknown_key')
  }
  await refuses(verify(signed(null, { format: 'rfc9421' }), server), 'unknown_key')
  await refuses(verify(signed(MAIN), server, { allow: ['https://elsewhere.example'] }), 'unknown_key')
  await refuses(verify(signed(MAIN, { components: ['date'] }), server), 'insufficient_coverage')
  await refuses(verify(POST, server), 'missing_signature')
  assert.equal(server.calls, [])
})

test('allow is asked about the owner too', async () => {
  const server = fediverse({ [KEY]: pemKey(KEY), [ALICE]: alice(KEY) })
  await refuses(verify(signed(KEY), server, { allow: (url) => url.href !== ALICE }), 'unknown_key', /allow/)
})

test('the body, the host and validate are checked as ever', async () => {
  const server = fediverse({ [ALICE]: alice(pemKey(MAIN)) })
  for (const format of Object.keys(SIGNERS)) {
    const request = await signed(MAIN, { format })
    await refuses(verify({ ...request, body: '[]' }, server), 'digest_mismatch')
    await refuses(verify(request, server, { origin: 'https://other.example' }), 'bad_signature')
    await refuses(verify(request, server, { validate: ({ actor }) => actor !== ALICE }), 'rejected')
  }
})

test('after a rotation the documents are fetched again, at most once a minute', async () => {
  const shapes = {
    [MAIN]: (key) => ({ [ALICE]: alice(key) }),
    [STUB]: (key) => ({ [STUB]: alice(key), [ALICE]: alice(key) }),
    [KEY]: (key) => ({ [KEY]: key, [ALICE]: alice(KEY) }),
  }
  for (const [keyid, documentsOf] of Object.entries(shapes)) {
    const clock = movingClock()
    const server = fediverse(documentsOf(pemKey(keyid)))
    const send = (key) => verify(signed(keyid, { key, format: 'rfc9421' }), server, { now: clock.now })
    async function rotate() {
      const key = await edKey()
      const documents = documentsOf(pemKey(keyid, { publicKeyPem: await core.exportPublicPem(key) }))
      for (const [url, document] of Object.entries(documents)) server.set(url, document)
      return key
    }
    await send()
    const perRound = server.calls.length
    await send(await rotate())
    await refuses(send(), 'bad_signature')
    const third = await rotate()
    await refuses(send(third), 'bad_signature')
    assert.is(server.calls.length, 2 * perRound)
    clock.time += 61
    await send(third)
    assert.is(server.calls.length, 3 * perRound)
  }
})

test('a new key id is looked for again, but not in a document that has just been fetched', async () => {
  const server = fediverse({ [ALICE]: alice(pemKey(`${ALICE}#old`)) })
  await refuses(verify(signed(MAIN), server), 'unknown_key')
  assert.is(server.calls.length, 1)
  server.set(ALICE, alice(pemKey(MAIN)))
  assert.is((await verify(signed(MAIN), server)).actor, ALICE)
})

test('a deleted actor is told from a server that is down', async () => {
  const cases = [
    [status(410), 'unknown_key', 410],
    [status(404), 'unknown_key', 404],
    [status(503), 'unavailable', 503],
    [status(401), 'unavailable', 401],
    [() => Promise.reject(new TypeError('fetch failed')), 'unavailable', undefined],
  ]
  for (const [answer, code, keyServerStatus] of cases) {
    for (const keyid of [MAIN, KEY]) {
      const server = fediverse({ [ALICE]: answer, [KEY]: pemKey(KEY) })
      // The second answer comes from the memory of the first.
      for (let tries = 0; tries < 2; tries++) {
        assert.is((await refuses(verify(signed(keyid), server), code)).keyServerStatus, keyServerStatus)
      }
    }
  }
})

test('signWith signs each GET, for a server that answers no other', async () => {
  const signWith = await rsaKey('rsa-v1_5-sha256', 'https://receiver.example/actor#main-key')
  async function authorizedOnly({ headers }) {
    assert.match(headers.accept, ACTIVITY_JSON)
    const request = { method: 'GET', url: ALICE, headers }
    return cavage
      .verifyRequest(request, { key: signWith, now })
      .then(served(alice(pemKey(STUB))), status(401))
  }
  const server = fediverse({ [STUB]: alice(pemKey(STUB)), [ALICE]: authorizedOnly })
  assert.is((await refuses(verify(signed(STUB), server), 'unavailable')).keyServerStatus, 401)
  assert.is((await verify(signed(STUB), server, { signWith })).actor, ALICE)
})

test('a signature lasts an hour, and clocks may differ by an hour', async () => {
  const server = fediverse({ [ALICE]: alice(pemKey(MAIN)) })
  for (const format of Object.keys(SIGNERS)) {
    const at = (offset, options) => verify(signed(MAIN, { format, now: () => NOW + offset }), server, options)
    await at(3600)
    await refuses(at(3601), 'not_yet_valid')
    await at(-7200)
    await refuses(at(-7201), 'expired')
    await refuses(at(-61, { maxAge: 60, clockSkew: 0 }), 'expired')
    const old = await signed(MAIN, { format, now: () => NOW - 331 })
    await refuses(cavage.verifyActivityPub(old, { key: await rsa(), now }), 'expired')
  }
})

test('mistakes in the options are TypeErrors', async () => {
  const key = await rsaKey('rsa-v1_5-sha256', MAIN)
  const publicKey = await core.importKey(rsaPems.publicPem, { alg: 'rsa-v1_5-sha256', keyid: MAIN })
  const server = fediverse()
  await misuse(verify(POST, server, { key }), /signWith/)
  await misuse(verify(POST, server, { allow: undefined }), /allow/)
  await misuse(verify(POST, server, { singWith: key }), /singWith/)
  for (const signWith of [await rsa(), publicKey, Promise.resolve(key), null]) {
    await misuse(verify(POST, server, { signWith }), /signWith/)
  }
})

test('createFetch takes every POST for a delivery, and lets a GET be redirected', async () => {
  const key = await rsaKey('rsa-v1_5-sha256', MAIN)
  for (const [code, location] of [
    [303, '/done'],
    [302, 'https://elsewhere.example/inbox'],
  ]) {
    const fetch = ({ url }) => status(url === POST.url ? code : 200, { location })()
    await misuse(createFetch({ key, fetch })(POST.url, { method: 'POST', body: '{}' }), /delivery/)
    assert.is((await createFetch({ key, fetch })(POST.url)).status, 200)
  }
})

test('a forgery is a bad signature while the cached key’s server is down', async () => {
  const server = fediverse({ [ALICE]: alice(pemKey(MAIN)) })
  await verify(signed(MAIN), server)
  server.set(ALICE, status(500))
  for (let tries = 0; tries < 2; tries++) {
    await refuses(verify(signed(MAIN, { key: await edKey(), format: 'rfc9421' }), server), 'bad_signature')
  }
  assert.is((await verify(signed(MAIN), server)).actor, ALICE)
  // A key that the cached actor does not list may be a new one, so its sender is asked to try later.
  await refuses(verify(signed(`${ALICE}#new`), server), 'unavailable')
})

test('a cached key is dropped once its server has said that the actor is gone', async () => {
  for (const code of [404, 410]) {
    for (const keyid of [MAIN, KEY]) {
      const server = fediverse({ [ALICE]: alice(pemKey(keyid)), [KEY]: pemKey(KEY) })
      await verify(signed(keyid), server)
      server.set(ALICE, status(code))
      await refuses(verify(signed(keyid, { key: await edKey(), format: 'rfc9421' }), server), 'unknown_key')
      assert.is((await refuses(verify(signed(keyid), server), 'unknown_key')).keyServerStatus, code)
    }
  }
})

test('an actor of another type needs an inbox, which makes no actor of a post or an activity', async () => {
  for (const type of ['Feed', ['Repository', 'TicketTracker']]) {
    await accepts(MAIN, { [ALICE]: alice(pemKey(MAIN), { type }) })
  }
  await accepts(MAIN, { [ALICE]: alice(pemKey(MAIN), { type: 'as:Person', inbox: undefined }) })
  for (const members of [
    { type: 'Feed', inbox: undefined },
    { type: 'Feed', inbox: true },
    { type: ['Feed', 'Article'] },
    { type: 'as:Note' },
    { type: 'https://www.w3.org/ns/activitystreams#Note' },
    { type: 'EmojiReact', actor: MALLORY },
  ]) {
    await rejects(MAIN, { [ALICE]: alice(pemKey(MAIN), members) }, 'unknown_key', /not an Application/)
  }
})

test('a Tombstone is a deleted actor, even if it still lists the key', async () => {
  for (const keyid of [MAIN, KEY]) {
    for (const type of ['Tombstone', ['Person', 'Tombstone']]) {
      const server = fediverse({ [ALICE]: alice(pemKey(keyid), { type }), [KEY]: pemKey(KEY) })
      assert.is((await refuses(verify(signed(keyid), server), 'unknown_key')).keyServerStatus, 410)
    }
  }
})

test('a key under additionalPublicKeys counts as one under publicKey does', async () => {
  const second = `${ALICE}#second`
  const listing = (members) => ({
    [ALICE]: alice(
      { id: MAIN, publicKeyMultibase: MULTIKEY },
      { additionalPublicKeys: [pemKey(second, members)] },
    ),
  })
  await accepts(second, listing())
  await rejects(second, listing({ owner: MALLORY }), 'unknown_key')
  await rejects(second, listing({ revoked: iso(NOW) }), 'invalid_key')
  // The bare actor still stands for its main key.
  await verify(
    signed(ALICE, { key: await core.importKey(SEED, { format: 'ed25519-seed' }) }),
    fediverse(listing()),
  )
})

test("actorDocument is the owner's, and each result has its own", async () => {
  const owner = alice(pemKey(KEY), { name: 'Alice' })
  const server = fediverse({ [ALICE]: owner, [KEY]: pemKey(KEY) })
  const first = await verify(signed(KEY), server)
  first.actorDocument.publicKey.id = 'changed'
  assert.is(first.actorDocument.publicKey.id, 'changed')
  assert.equal([{ ...(await verify(signed(KEY), server)) }.actorDocument, server.calls.length], [owner, 2])
})

test('an answer that is no actor never replaces a cached one', async () => {
  for (const [answer, code] of [
    [() => new Response('<h1>Back soon</h1>', { headers: { 'content-type': 'text/html' } }), 'unavailable'],
    [served({ error: 'Back soon' }, 'application/json'), 'unknown_key'],
    [served({ error: 'Back soon' }), 'unknown_key'],
  ]) {
    await rejects(MAIN, { [ALICE]: answer }, code)
    const server = fediverse({ [ALICE]: alice(pemKey(MAIN)) })
    await verify(signed(MAIN), server)
    server.set(ALICE, answer)
    await refuses(verify(signed(MAIN, { key: await edKey(), format: 'rfc9421' }), server), 'bad_signature')
    await verify(signed(MAIN), server)
    assert.is(server.calls.length, 2)
  }
})

test('a long list of owners or types is refused unread, and null is no member', async () => {
  await accepts(MAIN, {
    [ALICE]: alice(pemKey(MAIN, { owner: [ALICE, ALICE] }), { type: Array(32).fill('Person') }),
  })
  await rejects(MAIN, { [ALICE]: alice(pemKey(MAIN, { controller: [ALICE, ALICE, ALICE] })) }, 'unknown_key')
  await rejects(
    MAIN,
    { [ALICE]: alice(pemKey(MAIN), { type: Array(33).fill('Person') }) },
    'unknown_key',
    /types/,
  )
  await accepts(MAIN, { [ALICE]: alice(pemKey(MAIN), { type: null, inbox: null }) })
  await accepts(MAIN, { [ALICE]: alice(pemKey(MAIN), { type: 'Feed', actor: null }) })
})

test.run()
