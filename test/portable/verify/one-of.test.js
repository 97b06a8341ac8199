// `oneOf`, and the verifier of each protocol and of cavage.
import { createVerifier, exportPublicPem, guard, oneOf, SignatureError, signRequest } from 'httpseal'
import * as activitypub from 'httpseal/activitypub'
import * as cavage from 'httpseal/cavage'
import * as signatureKey from 'httpseal/signature-key'
import * as ucp from 'httpseal/ucp'
import * as webBotAuth from 'httpseal/web-bot-auth'
import * as assert from 'uvu/assert'
import { ALICE, fediverse, person } from '../../support/fediverse.js'
import { asFetch, get, misuse, post, refuses, secret, withLog } from '../../support/helpers.js'
import { edKey, setOf } from '../../support/key-server.js'
import { suite } from '../../support/suite.js'

const test = suite('oneOf')
const PEER = 'https://sender.example'
const PROFILE = `${PEER}/.well-known/ucp`
const message = () =>
  asFetch(
    post('{}', [
      ['content-type', 'application/json'],
      ['idempotency-key', '1'],
      ['x-tenant', 't'],
    ]),
  )

/** For each kind of signer: its entry point, its verifying options, and how it signs. */
async function createKinds() {
  const [key, actorKey] = [await edKey('k'), await edKey(`${ALICE}#main-key`)]
  const publicKey = { id: actorKey.keyid, owner: ALICE, publicKeyPem: await exportPublicPem(actorKey) }
  const server = fediverse({ [ALICE]: person(ALICE, { publicKey }) })
  server.routes[PROFILE] = await setOf(key)
  server.routes[`${PEER}/.well-known/http-message-signatures-directory`] = await setOf(key)
  const fetching = { allow: [PEER], fetch: server.fetch }
  const kinds = {
    shopper: [ucp, fetching, (more) => ucp.signRequest(message(), { key, profile: PROFILE, ...more })],
    bot: [webBotAuth, fetching, (more) => webBotAuth.signRequest(message(), { key, agent: PEER, ...more })],
    device: [
      signatureKey,
      { schemes: ['hwk'] },
      (more) => signatureKey.signRequest(message(), { key, scheme: 'hwk', ...more }),
    ],
    actor: [activitypub, fetching, (more) => cavage.signRequest(message(), { key: actorKey, ...more })],
    bank: [cavage, { key }, (more) => cavage.signRequest(message(), { key, ...more })],
    customer: [{ createVerifier }, { key }, (more) => signRequest(message(), { key, ...more })],
  }
  const verifiersWith = (more = {}) =>
    Object.fromEntries(
      Object.entries(kinds).map(([name, [entry, options]]) => [
        name,
        entry.createVerifier({ ...options, ...more[name] }),
      ]),
    )
  return { kinds, verifiersWith, server, key, actorKey }
}

test('each kind of signer goes to its own verifier', async () => {
  const { kinds, verifiersWith, actorKey } = await createKinds()
  const verifier = oneOf(verifiersWith())
  for (const [name, [, , sign]] of Object.entries(kinds)) {
    assert.is((await verifier.verify(await sign())).via, name)
  }
  const { via, actor, format } = await verifier.verify(await signRequest(message(), { key: actorKey }))
  assert.equal([via, actor, format], ['actor', ALICE, 'rfc9421'])
})

test('a refusal is final, although a later verifier would admit the request', async () => {
  const { kinds, verifiersWith } = await createKinds()
  for (const [name, [, , sign]] of Object.entries(kinds)) {
    const strict = verifiersWith({ [name]: { validate: () => false } })[name]
    const verifier = oneOf({ strict, lax: verifiersWith()[name] })
    await refuses(verifier.verify(await sign()), 'rejected')
  }
})

test('an outage stays a 503', async () => {
  const { kinds, verifiersWith, server } = await createKinds()
  server.routes[`${PEER}/.well-known/http-message-signatures-directory`] = () =>
    new Response(null, { status: 500 })
  const handle = guard(assert.unreachable, { verify: oneOf(verifiersWith()) })
  await withLog(async (logged) => {
    assert.equal([(await handle(await kinds.bot[2]())).status, logged.length], [503, 1])
  })
})

test('the last takes what none recognizes', async () => {
  const { verifiersWith } = await createKinds()
  const { customer, shopper } = verifiersWith()
  const codeOf = async (verifier, request) => (await (await verifier.check(request)).response().json()).code
  assert.is(await codeOf(oneOf({ shopper, customer }), get()), 'missing_signature')
  assert.is(await codeOf(oneOf({ customer, shopper }), get()), 'signature_missing')
  assert.is(
    await codeOf(oneOf({ shopper, customer }), get([['ucp-agent', `profile="${PROFILE}"`]])),
    'signature_missing',
  )
  assert.is(
    await codeOf(
      oneOf(verifiersWith()),
      get([
        ['signature-input', '('],
        ['signature', '('],
      ]),
    ),
    'malformed_signature',
  )
})

test('core verifiers are told apart by tag or label, and one oneOf may hold another', async () => {
  const key = await secret()
  const inner = oneOf({ a: createVerifier({ key, tag: 'a' }), b: createVerifier({ key, label: 'b' }) })
  const verifier = oneOf({ inner, rest: createVerifier({ key }) })
  for (const [options, innerName, name] of [
    [{ params: { tag: 'a' } }, 'a', 'inner'],
    [{ label: 'b' }, 'b', 'inner'],
    [{}, undefined, 'rest'],
  ]) {
    const request = await signRequest(get(), { key, ...options })
    assert.equal(
      [(await inner.check(request)).verified?.via, (await verifier.verify(request)).via],
      [innerName, name],
    )
  }
})

test('oneOf takes only verifiers, by name', async () => {
  const key = await secret()
  for (const given of [undefined, {}, [createVerifier({ key })], { a: { key } }, { a: () => {} }]) {
    await misuse(() => oneOf(given))
  }
})

test('every verifier has the stricter rules, alsoRequire and alsoCover', async () => {
  const { kinds } = await createKinds()
  for (const [name, [{ createVerifier: create }, options, sign]] of Object.entries(kinds)) {
    await misuse(() => create({ ...options, origin: undefined }), 'origin')
    await misuse(() => create({ ...options, nonces: undefined }), 'nonces')
    await misuse(() => create({ ...options, maxAge: 60, requiredParams: [] }), 'created?')
    await misuse(() => create({ ...options, misspelt: 1 }), 'misspelt')
    await refuses(create({ ...options, validate() {} }).verify(await sign()), 'rejected')

    const verifier = create({ ...options, origin: null, alsoRequire: ['x-tenant'] })
    await refuses(verifier.verify(await sign()), 'insufficient_coverage', 'x-tenant')
    const usual = (await create(options).verify(await sign())).components
    const { components } = await verifier.verify(await sign({ alsoCover: ['x-tenant'] }))
    assert.equal([...components].sort(), [...usual, 'x-tenant'].sort(), name)
  }
})

test("ActivityPub's client takes alsoCover, in both formats", async () => {
  const { kinds, actorKey: key } = await createKinds()
  const verifier = activitypub.createVerifier({ ...kinds.actor[1], alsoRequire: ['x-tenant'] })
  for (const prefer of ['cavage', 'rfc9421']) {
    const fetch = async (request) => new Response((await verifier.verify(request)).format)
    const response = await activitypub.createFetch({ key, prefer, fetch, alsoCover: ['x-tenant'] })(message())
    assert.is(await response.text(), prefer)
  }
})

test('a verifier owns its key cache', async () => {
  const { kinds, server } = await createKinds()
  for (const name of ['shopper', 'bot', 'actor']) {
    const [entry, options, sign] = kinds[name]
    server.calls.length = 0
    const [one, other] = [entry.createVerifier(options), entry.createVerifier(options)]
    for (const verifier of [one, one, other, other]) await verifier.verify(await sign())
    assert.is(server.calls.length, 2, name)
  }
})

test("a refusal is in the protocol's own terms, with no onError", async () => {
  const { kinds, verifiersWith, server } = await createKinds()
  const handle = guard(assert.unreachable, { verify: oneOf(verifiersWith()) })
  server.routes[PROFILE] = () => new Response(null, { status: 500 })
  await withLog(async (logged) => {
    const response = await handle(await kinds.shopper[2]())
    assert.equal([response.status, (await response.json()).code, logged], [424, 'profile_unreachable', []])
  })
  const { status, headers } = await handle(await kinds.device[2]({ components: ['@method'] }))
  assert.equal([status, headers.get('accept-signature-scheme')], [401, 'hwk'])
  assert.match(headers.get('signature-error'), /^error=invalid_input/)
  const unsigned = await verifiersWith().device.check(get())
  assert.is((await unsigned.response().json()).type, 'urn:ietf:params:sig-error:invalid_signature')
})

test("Web Bot Auth's and cavage's resolvers give an account, and their refusals are hidden", async () => {
  const { kinds, key } = await createKinds()
  for (const [entry, , sign] of [kinds.bot, kinds.bank]) {
    assert.is(
      (await entry.createVerifier({ key: () => ({ key, account: 7 }) }).verify(await sign())).account,
      7,
    )
    const refusing = entry.createVerifier({
      key: () => Promise.reject(new SignatureError('rejected', 'Suspended')),
    })
    assert.is((await (await refusing.check(await sign())).response().json()).code, 'bad_signature')
  }
})

test.run()
