// The cache in memory, and HTTP's rules for it. Every fetch here is an injected one.
import { createVerifier, exportPublicJwk, generateKey, importKey, oneOf, signRequest } from 'httpseal'
import * as cavage from 'httpseal/cavage'
import { remoteKeySet } from 'httpseal/jwks'
import * as bot from 'httpseal/web-bot-auth'
import * as assert from 'uvu/assert'
import { rsaKey } from '../../support/format-helpers.js'
import { inBrowser, misuse, NOW, refuses, runtime, sleep } from '../../support/helpers.js'
import { edKey, get, keyServer, movingClock, setOf } from '../../support/key-server.js'
import { suite } from '../../support/suite.js'

const test = suite('key cache')
const AT = 'https://keys.example/jwks.json'
const DAY = 86_400

const date = (offset) => new Date((NOW + offset) * 1000).toUTCString()
const status = (code, headers) => () => new Response(null, { status: code, headers })

async function setUp({ headers, ...options } = {}) {
  const key = await edKey('a')
  const set = await setOf(key)
  const server = keyServer({ [AT]: () => Response.json(set, { headers }) })
  const clock = movingClock()
  const { now } = clock
  const keys = remoteKeySet(AT, { fetch: server.fetch, now, ...options })
  const verifier = createVerifier({ key: keys, now })
  const verify = async (signer = key) => verifier.verify(await signRequest(get(), { key: signer, now }))
  return { key, set, server, clock, keys, verifier, verify }
}

for (const [options, seconds] of [
  [{ headers: { date: date(0), expires: date(3600) } }, 3600],
  [{ headers: { expires: date(900) } }, 900],
  // The server's clock is ahead, and Expires is counted from its Date.
  [{ headers: { date: date(5000), expires: date(5900) } }, 900],
  [{ headers: { expires: '0' } }, 60],
  [{ headers: { expires: date(9 * DAY) } }, DAY],
  [{ headers: { expires: date(3600), 'cache-control': 'max-age=120' } }, 120],
  [{ headers: { date: date(-500), age: '100', 'cache-control': 'max-age=900' } }, 400],
  [{ headers: { date: date(-100), age: '500, 7', 'cache-control': 'max-age=900' } }, 400],
  [{ headers: { age: '-5', 'cache-control': 'max-age=900, max-age=5000' } }, 900],
  [{ headers: { 'cache-control': 'max-age=soon' } }, 60],
  [{ headers: { 'cache-control': 'x="max-age=5000", no-cache="set-cookie", max-age=900' } }, 900],
  [{ headers: { 'cache-control': 'no-store' }, cacheFor: 3 * DAY }, 3 * DAY],
  [{ headers: { 'cache-control': 'max-age=900' }, cacheFor: 5 }, 5],
]) {
  test(`holds a set for ${seconds} s given ${JSON.stringify(options)}`, async () => {
    const { verify, server, clock } = await setUp(options)
    await verify()
    server.routes[AT] = { keys: [] }
    clock.time += seconds - 1
    await verify()
    clock.time += 1
    await refuses(verify(), 'unknown_key')
  })
}

for (const [cacheControl, staleIfError, lastSecond] of [
  ['max-age=300', undefined, 299],
  ['max-age=300, stale-if-error=1000', undefined, 1299],
  ['max-age=0, stale-if-error=100', undefined, 99],
  ['max-age=300, stale-if-error=9999999', undefined, 299 + DAY],
  ['max-age=300, stale-if-error=1000, must-revalidate', undefined, 299],
  ['no-cache, stale-if-error=1000', undefined, 59],
  ['max-age=300, stale-if-error=1000', 0, 299],
  ['max-age=300', 2 * DAY, 299 + 2 * DAY],
]) {
  test(`serves through second ${lastSecond} of an outage, given "${cacheControl}" and ${staleIfError}`, async () => {
    const { verify, server, clock } = await setUp({
      headers: { 'cache-control': cacheControl },
      staleIfError,
    })
    await verify()
    server.routes[AT] = status(503)
    clock.time += lastSecond
    await verify()
    clock.time += 1
    await refuses(verify(), 'unavailable', /503/)
  })
}

test('a stale copy serves while its server fails, and only the keys that it has', async () => {
  for (const failing of [status(500), status(429), '<h1>Back soon</h1>', () => Promise.reject(new Error())]) {
    const { verify, server, clock } = await setUp({ staleIfError: 1000 })
    await verify()
    server.routes[AT] = failing
    clock.time += 300
    await verify()
    await verify()
    await refuses(verify(await edKey('b')), 'unavailable')
    await refuses(verify(await edKey('a')), 'bad_signature')
    assert.is(server.calls.length, 2)
    server.routes[AT] = { keys: [] }
    clock.time += 10
    await refuses(verify(), 'unknown_key')
  }
})

test('a set that is gone or forbidden is not served stale, even in a later outage', async () => {
  for (const code of [301, 403, 404, 410]) {
    const { verify, server, clock } = await setUp({ staleIfError: 1000 })
    await verify()
    clock.time += 300
    for (const answer of [code, 503]) {
      server.routes[AT] = status(answer)
      await refuses(verify(), 'unavailable')
      clock.time += 10
    }
  }
})

test('nor is one that expires just after such an answer', async () => {
  const { verify, server, clock } = await setUp({ staleIfError: 1000 })
  await verify()
  server.routes[AT] = status(404)
  clock.time += 299
  await refuses(verify(await edKey('b')), 'unavailable')
  clock.time += 1
  await refuses(verify(), 'unavailable', /404/)
})

for (const [headers, seconds] of [
  [{ 'retry-after': '120' }, 120],
  [{ 'retry-after': date(1090), date: date(1000) }, 90],
  [{ 'retry-after': '99999' }, 300],
  [{ 'retry-after': '0' }, 10],
  [{ 'retry-after': 'later' }, 10],
]) {
  test(`leaves a server alone for ${seconds} s given ${JSON.stringify(headers)}`, async () => {
    const { verify, server, clock, set } = await setUp()
    server.routes[AT] = status(429, headers)
    await refuses(verify(), 'unavailable')
    server.routes[AT] = set
    clock.time += seconds - 1
    await refuses(verify(), 'unavailable')
    clock.time += 1
    await verify()
  })
}

test('only a forced fetch tells caches on the way not to answer', async () => {
  const { verify, server, clock, set, keys } = await setUp()
  const seen = []
  server.routes[AT] = ({ cache, headers }) => {
    seen.push([cache, headers['cache-control']])
    return Response.json(set)
  }
  await verify()
  await refuses(verify(await edKey('b')), 'unknown_key')
  clock.time += 300
  await verify()
  await keys.forget()
  await verify()
  const plain = [undefined, undefined]
  const forced = ['no-cache', inBrowser ? undefined : 'no-cache']
  assert.equal(seen, [plain, forced, plain, forced])
})

test('sends userAgent, or a default where the runtime has none', async () => {
  for (const userAgent of ['inbox/1.0 (+https://a.example)', undefined]) {
    const { verify, server, set } = await setUp({ userAgent })
    let seen
    server.routes[AT] = ({ headers }) => {
      seen = headers['user-agent']
      return Response.json(set)
    }
    await verify()
    assert.is(seen, userAgent ?? (runtime === 'workerd' ? 'httpseal' : undefined))
  }
})

test('a key that was replaced under its kid is fetched again, once a minute', async () => {
  const { verify, server, clock } = await setUp()
  await verify()
  const [second, third] = [await edKey('a'), await edKey('a')]
  server.routes[AT] = await setOf(second)
  assert.is((await verify(second)).keyid, 'a')
  server.routes[AT] = await setOf(third)
  await refuses(verify(third), 'bad_signature')
  assert.is(server.calls.length, 2)
  clock.time += 60
  await verify(third)
  await refuses(verify(), 'bad_signature')
})

test('also behind a resolver that adds an account, and in cavage', async () => {
  for (const entry of [{ createVerifier, signRequest }, cavage]) {
    const { key, keys, server, clock } = await setUp()
    const { now } = clock
    const verifier = entry.createVerifier({
      key: async (stated) => ({ key: await keys(stated), account: 7 }),
      now,
    })
    await verifier.verify(await entry.signRequest(get(), { key, now }))
    const next = await edKey('a')
    server.routes[AT] = await setOf(next)
    assert.is((await verifier.verify(await entry.signRequest(get(), { key: next, now }))).account, 7)
  }
})

test("a wrapping resolver's own check applies to the newer key too", async () => {
  const { key, keys, server, clock } = await setUp()
  const { now } = clock
  const stolen = await edKey('a')
  const { x: revoked } = await exportPublicJwk(stolen)
  async function unlessRevoked(stated) {
    const found = await keys(stated)
    return (await exportPublicJwk(found)).x === revoked ? undefined : found
  }
  const verifier = createVerifier({ key: unlessRevoked, now })
  await verifier.verify(await signRequest(get(), { key, now }))
  server.routes[AT] = await setOf(stolen)
  await refuses(verifier.verify(await signRequest(get(), { key: stolen, now })), 'bad_signature')
  assert.is(server.calls.length, 2)
})

test("a verifier forgets its key set's URL, and no other", async () => {
  for (const create of [createVerifier, cavage.createVerifier]) {
    const { keys, verify, server } = await setUp()
    const verifier = oneOf({ only: create({ key: keys }) })
    await verify()
    await verifier.forget('https://keys.example/other')
    await verifier.forget('no URL')
    await verify()
    assert.is(server.calls.length, 1)
    await verifier.forget(new URL(`${AT}#part`))
    await verify()
    assert.is(server.calls.length, 2)
  }
})

test('a full cache still shares fetches and remembers failures', async () => {
  const key = await edKey()
  const set = await setOf(key)
  for (const code of [200, 500]) {
    let fetches = 0
    let release
    const held = new Promise((resolve) => {
      release = resolve
    })
    async function fetch(url) {
      if (url.includes('//old')) return Response.json(set, { status: url.includes('down') ? 500 : 200 })
      fetches++
      await held
      return Response.json(set, { status: code })
    }
    const verifier = bot.createVerifier({ allow: () => true, fetch })
    const from = (host) => bot.signRequest(get(), { key, agent: `https://${host}.example` })
    const senders = [await from('a'), await from('b')]
    const early = senders.map((request) => verifier.check(request))
    for (let index = 0; index < 520; index++) {
      await verifier.check(await from(`old${index}`))
      await verifier.check(await from(`old${index}down`))
    }
    const late = senders.map((request) => verifier.check(request))
    await sleep(1)
    release()
    const outcomes = await Promise.all([...early, ...late])
    for (const request of [...senders, ...senders]) outcomes.push(await verifier.check(request))
    assert.equal([fetches, outcomes.map(({ ok }) => ok)], [2, Array(8).fill(code === 200)])
  }
})

test('a time that cannot be read makes a key invalid, and null is no member', async () => {
  for (const name of ['exp', 'nbf']) {
    for (const time of ['1000000000', '2096-01-01T00:00:00Z', '', true, [], {}]) {
      const { verify, server, set } = await setUp()
      server.routes[AT] = { keys: [{ ...set.keys[0], [name]: time }] }
      await refuses(verify(), 'invalid_key', /not a number/)
    }
  }
  const { verify, server, set } = await setUp()
  const nulls = 'exp nbf alg use key_ops d k y n e'.split(' ').map((name) => [name, null])
  server.routes[AT] = { keys: [{ ...set.keys[0], ...Object.fromEntries(nulls) }] }
  await verify()
})

test("dsaEncoding is for a set's ECDSA keys, and for the resolver that asks", async () => {
  const { key, server, verify, clock } = await setUp({ dsaEncoding: 'der' })
  const { now } = clock
  const raw = await generateKey('ES256', { keyid: 'ec', extractable: true })
  const der = await importKey(raw.cryptoKey, { keyid: 'ec', dsaEncoding: 'der' })
  server.routes[AT] = await setOf(key, raw)
  await verify()
  await verify(der)
  await refuses(verify(raw), 'bad_signature')
  const plain = createVerifier({ key: remoteKeySet(AT, { fetch: server.fetch, now }), now })
  await plain.verify(await signRequest(get(), { key: raw, now }))
  await refuses(plain.verify(await signRequest(get(), { key: der, now })), 'bad_signature')
})

test('a thumbprint is found for each type of key, at the end of a full set', async () => {
  for (const key of [await edKey(), await generateKey('ES384'), await rsaKey('PS512')]) {
    const keys = [...Array(999).fill({ kty: 'OKP', crv: 'Ed25519', x: 'AA' }), ...(await setOf(key)).keys]
    const verifier = bot.createVerifier({ allow: () => true, fetch: () => Response.json({ keys }) })
    await verifier.verify(await bot.signRequest(get(), { key, agent: AT }))
  }
})

test('checks the options of fetching', async () => {
  for (const options of [
    { cache: { get() {}, set() {} } },
    { cache: null },
    { cacheFor: -1 },
    { cacheFor: Infinity },
    { staleIfError: '5' },
    { staleIfError: Infinity },
    { userAgent: '' },
    { userAgent: 'a\r\nb: c' },
    { insecureAllowSmallRsa: 1 },
    { dsaEncoding: 'raw' },
  ]) {
    await misuse(() => remoteKeySet(AT, options), new RegExp(`^${Object.keys(options)} must`))
  }
})

test('a document of too many small parts is not parsed', async () => {
  const members = (count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [`m${index}`, 0]))
  for (const pad of [(count) => Array(count).fill([]), (count) => Array(count).fill({}), members]) {
    const [within, beyond] = [await setUp(), await setUp()]
    within.server.routes[AT] = { ...within.set, padding: pad(19_900) }
    assert.is((await within.verify()).keyid, 'a')
    beyond.server.routes[AT] = { ...beyond.set, padding: pad(20_001) }
    await refuses(beyond.verify(), 'unavailable')
  }
})

test.run()
