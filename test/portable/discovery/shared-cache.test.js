// The `cache` option. Each new verifier stands for a new process. Every fetch here is an injected one.
import * as core from 'httpseal'
import * as activityPub from 'httpseal/activitypub'
import { remoteKeySet } from 'httpseal/jwks'
import * as signatureKey from 'httpseal/signature-key'
import * as ucp from 'httpseal/ucp'
import * as bot from 'httpseal/web-bot-auth'
import * as assert from 'uvu/assert'
import { person, served } from '../../support/fediverse.js'
import { refuses, sleep, toBase64, utf8, withLog } from '../../support/helpers.js'
import { edKey, get, keyServer, movingClock, setOf } from '../../support/key-server.js'
import { suite } from '../../support/suite.js'

const test = suite('shared key cache')
const AT = 'https://keys.example/document'
const DAY = 86_400

const status = (code) => () => new Response(null, { status: code })
const never = () => new Promise(() => {})

/** It keeps an entry for ever, so the reader has to apply the expiry. */
function mapCache() {
  const entries = new Map()
  const lifetimes = []
  return {
    entries,
    lifetimes,
    get: async (id) => entries.get(id),
    async set(id, text, seconds) {
      entries.set(id, text)
      lifetimes.push(seconds)
    },
    delete: async (id) => entries.delete(id),
  }
}

/** Changes the only entry as a writer could, with a checksum that fits. */
async function rewrite({ entries }, change) {
  const [[id, entry]] = entries
  const [, about, text] = entry.split('\n')
  const changed = change({ ...JSON.parse(about), text })
  const content = `${JSON.stringify({ ...changed, text: undefined })}\n${changed.text}`
  const hash = toBase64(await crypto.subtle.digest('SHA-256', utf8(`${id}\n${content}`)))
  entries.set(id, `${hash.slice(0, -1).replaceAll('+', '-').replaceAll('/', '_')}\n${content}`)
}

const PROTOCOLS = {
  jwks: {
    create: ({ now, ...options }) => core.createVerifier({ key: remoteKeySet(AT, { ...options, now }), now }),
    sign: core.signRequest,
  },
  'Web Bot Auth': {
    create: bot.createVerifier,
    sign: (request, options) => bot.signRequest(request, { ...options, agent: AT }),
  },
  UCP: {
    create: ucp.createVerifier,
    sign: (request, options) => ucp.signRequest(request, { ...options, profile: AT }),
  },
  'Signature-Key': {
    create: (options) => signatureKey.createVerifier({ ...options, schemes: ['jwks'] }),
    sign: (request, options) => signatureKey.signRequest(request, { ...options, scheme: 'jwks', url: AT }),
  },
  ActivityPub: { create: activityPub.createVerifier, sign: core.signRequest },
}

/** One document that each protocol can read. */
async function documentOf(key) {
  const publicKey = { id: key.keyid, publicKeyPem: await core.exportPublicPem(key) }
  return served(person(AT, { publicKey, ...(await setOf(key)) }))
}

async function setUp(name = 'jwks') {
  const key = await edKey(`${AT}#a`)
  const server = keyServer({ [AT]: await documentOf(key) })
  const clock = movingClock()
  const { now } = clock
  const cache = mapCache()
  function start(options, protocol = name) {
    const { create, sign } = PROTOCOLS[protocol]
    const fetch = (url, init) => server.fetch(url, init)
    const verifier = create({ allow: () => true, fetch, cache, now, ...options })
    const verify = async (signer = key) => verifier.verify(await sign(get(), { key: signer, now }))
    return { verify, forget: verifier.forget }
  }
  return { key, server, clock, cache, start }
}

for (const name of Object.keys(PROTOCOLS)) {
  test(`${name}: processes share a fetch, within allow and the expiry, until one forgets it`, async () => {
    const { server, clock, cache, start } = await setUp(name)
    const first = start()
    await first.verify()
    clock.time += 299
    const second = start()
    await second.verify()
    await refuses(start({ allow: [] }).verify(), 'unknown_key')
    assert.equal([server.calls.length, cache.lifetimes], [1, [300]])

    // The copy is as old in memory as it was in the shared cache.
    clock.time += 1
    await second.verify()
    await first.verify()
    assert.is(server.calls.length, 2)

    server.routes[AT] = await documentOf(await edKey(`${AT}#b`))
    await first.forget(AT)
    await refuses(start().verify(), 'unknown_key')
    await refuses(first.verify(), 'unknown_key')
  })

  test(`${name}: a rotation goes past the shared cache, and into it`, async () => {
    const { server, start } = await setUp(name)
    await start().verify()
    const next = await edKey(`${AT}#a`)
    server.routes[AT] = await documentOf(next)
    await start().verify(next)
    await start().verify(next)
    assert.is(server.calls.length, 2)
  })
}

test('each kind of document has entries of its own, under short ids', async () => {
  const { server, cache, start } = await setUp()
  for (const name of Object.keys(PROTOCOLS)) await start({}, name).verify()
  assert.equal([server.calls.length, cache.entries.size], [5, 5])
  for (const id of cache.entries.keys()) assert.match(id, /^[\w:-]{1,80}$/)
})

test('so has each signWith, also one that is known only by its keyid', async () => {
  const { server, start } = await setUp('ActivityPub')
  const own = await edKey('https://me.example/actor#key')
  const inKms = (keyid) => ({ alg: own.alg, keyid, sign: own.sign })
  const others = [await edKey(own.keyid), { ...own, keyid: 'https://me.example/other#key' }]
  for (let round = 0; round < 2; round++) {
    for (const signWith of [
      undefined,
      own,
      ...others,
      inKms('https://a.example/'),
      inKms('https://b.example/'),
    ]) {
      await start({ signWith }).verify()
    }
    assert.is(server.calls.length, 6)
  }
})

test('what one cache gave does not reach a resolver with another cache, or with none', async () => {
  const { key, server, clock, cache, start } = await setUp()
  await start().verify()
  server.routes[AT] = { keys: [] }
  const find = (options) =>
    remoteKeySet(AT, { fetch: server.fetch, now: clock.now, ...options })({ params: { keyid: key.keyid } })
  assert.ok(await find({ cache }))
  assert.equal([await find({}), await find({ cache: mapCache() })], [undefined, undefined])
})

test("the writer's cacheFor and staleIfError do not bind a reader", async () => {
  const { server, clock, cache, start } = await setUp()
  const lenient = { cacheFor: 1000, staleIfError: 500 }
  await start(lenient).verify()
  assert.equal(cache.lifetimes, [1500])
  server.routes[AT] = status(503)
  clock.time += 300
  await refuses(start().verify(), 'unavailable')
  clock.time += 1199
  await start(lenient).verify()
  clock.time += 1
  await refuses(start(lenient).verify(), 'unavailable')
})

test('a damaged or misplaced entry is fetched again, and replaced', async () => {
  const other = await setUp('UCP')
  await other.start().verify()
  const [misplaced] = other.cache.entries.values()
  for (const damage of [
    () => '',
    () => 'null',
    () => ({}),
    () => misplaced,
    (entry) => entry.slice(0, -5),
    (entry) => entry.replace('"fresh":300', '"fresh":900'),
  ]) {
    const { server, cache, start } = await setUp()
    await start().verify()
    for (const [id, entry] of cache.entries) cache.entries.set(id, damage(entry))
    await withLog(() => start().verify())
    await start().verify()
    assert.is(server.calls.length, 2)
  }
})

test('the bounds hold for an entry whose checksum fits', async () => {
  for (const [change, later, calls] of [
    [(entry) => entry, 0, 1],
    [(entry) => ({ ...entry, text: entry.text.padEnd(262145) }), 0, 2],
    [(entry) => ({ ...entry, text: '{}' }), 0, 2],
    [(entry) => ({ ...entry, fresh: 9 * DAY }), DAY - 1, 1],
    [(entry) => ({ ...entry, fresh: 9 * DAY }), DAY, 2],
    [(entry) => ({ ...entry, system: undefined }), 0, 2],
    [(entry) => ({ ...entry, caller: entry.caller + 100 }), 0, 2],
    [(entry) => ({ ...entry, system: entry.system + 100 }), 0, 2],
  ]) {
    const { server, clock, cache, start } = await setUp()
    await start().verify()
    await rewrite(cache, change)
    clock.time += later
    await withLog(() => start().verify())
    assert.is(server.calls.length, calls, `${change}`)
  }
})

test('a cache that throws, rejects or hangs changes no verdict, and forget still holds here', async () => {
  const throwing = () => assert.unreachable('down')
  await withLog(() =>
    Promise.all(
      [throwing, async () => throwing(), never].map(async (method) => {
        const { server, start } = await setUp()
        const { verify, forget } = start({ cache: { get: method, set: method, delete: method } })
        await verify()
        server.routes[AT] = status(503)
        await forget(AT)
        await refuses(verify(), 'unavailable')
      }),
    ),
  )
})

test('an entry that outlives its deletion does not come back', async () => {
  const { server, cache, start } = await setUp()
  const { verify, forget } = start({ cache: { ...cache, delete() {} } })
  await verify()
  server.routes[AT] = { keys: [] }
  await forget(AT)
  await refuses(verify(), 'unknown_key')
})

test('an older entry does not replace a newer copy', async () => {
  const { server, clock, cache, start } = await setUp()
  await start().verify()
  await rewrite(cache, (entry) => ({ ...entry, fresh: DAY }))
  const { verify } = start({ cache: { ...cache, set() {} } })
  const next = await edKey('next')
  server.routes[AT] = await setOf(next)
  clock.time += 1
  await verify(next)
  clock.time += 300
  await refuses(verify(), 'unknown_key')
})

test('a fetch or a write that is under way during forget leaves nothing behind', async () => {
  for (const step of ['fetch', 'set']) {
    const { server, cache, start } = await setUp()
    const slowly =
      (work) =>
      async (...given) => {
        await forget(AT)
        await sleep(1)
        return work(...given)
      }
    const { verify, forget } = start(
      step === 'set' ? { cache: { ...cache, set: slowly(cache.set) } } : { fetch: slowly(server.fetch) },
    )
    await verify()
    assert.is(cache.entries.size, 0)
    server.routes[AT] = status(503)
    await refuses(verify(), 'unavailable')
  }
})

test('a failed answer leaves the entry, and a deleted actor takes it along', async () => {
  const { server, cache, start } = await setUp('ActivityPub')
  await start().verify()
  const before = [...cache.entries]
  const forger = await edKey(`${AT}#a`)
  for (const answer of [status(503), '<h1>Back soon</h1>', { error: 'Back soon' }]) {
    server.routes[AT] = answer
    await refuses(start().verify(forger), 'bad_signature')
    assert.equal([...cache.entries], before)
  }
  server.routes[AT] = status(410)
  await refuses(start().verify(forger), 'unknown_key')
  assert.is(cache.entries.size, 0)
})

test("Web Bot Auth forgets an origin's directory, and Signature-Key a configured key set", async () => {
  const key = await edKey('a')
  const set = await setOf(key)
  let fetches = 0
  function fetch() {
    fetches++
    return Response.json(set)
  }
  const iss = 'https://keys.example'
  const jwt = await signatureKey.issueJwt('jwt', { key, holder: key, claims: { iss } })
  const issuerKeys = { [iss]: remoteKeySet(AT, { fetch }) }
  for (const [verifier, signed, url] of [
    [bot.createVerifier({ allow: [iss], fetch }), await bot.signRequest(get(), { key, agent: iss }), iss],
    [
      signatureKey.createVerifier({ schemes: ['jwt'], issuers: [iss], issuerKeys }),
      await signatureKey.signRequest(get(), { key, scheme: 'jwt', jwt }),
      AT,
    ],
  ]) {
    fetches = 0
    await verifier.verify(signed)
    await verifier.forget(url)
    await verifier.verify(signed)
    assert.is(fetches, 2)
  }
})

test("a failure's cooldown does not hide the copy that another process has shared since", async () => {
  const key = await edKey('a')
  const cache = mapCache()
  const busy = keyServer({
    [AT]: () => new Response(null, { status: 429, headers: { 'retry-after': '300' } }),
  })
  const working = keyServer({ [AT]: await setOf(key) })
  const [first, second] = [busy, working].map(({ fetch }) => PROTOCOLS.jwks.create({ cache, fetch }))
  const request = await core.signRequest(get(), { key })
  await refuses(first.verify(request), 'unavailable')
  await refuses(first.verify(request), 'unavailable')
  await second.verify(request)
  assert.is((await first.verify(request)).keyid, 'a')
  assert.is(busy.calls.length, 1)
})

test.run()
