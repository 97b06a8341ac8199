// What the example inbox does about an actor that is deleted or updated. Every fetch here is an injected one.
import { exportPublicPem } from 'httpseal'
import { signRequest } from 'httpseal/cavage'
import * as assert from 'uvu/assert'
import { createInbox } from '../../../../examples/activitypub-inbox.js'
import { ALICE, fediverse, person } from '../../../support/fediverse.js'
import { withLog } from '../../../support/helpers.js'
import { edKey } from '../../../support/key-server.js'
import { suite } from '../../../support/suite.js'

const test = suite('example inbox')
const origin = 'https://receiver.example'
const MALLORY = 'https://elsewhere.example/mallory'
const status = (code) => () => new Response(null, { status: code })

async function setUp() {
  const key = await edKey(`${ALICE}#key`)
  const alice = person(ALICE, { publicKey: { id: key.keyid, publicKeyPem: await exportPublicPem(key) } })
  const server = fediverse({ [ALICE]: alice, [MALLORY]: status(410) })
  const accounts = new Set([ALICE])
  const inbox = createInbox({
    origin,
    accounts,
    instanceKey: await edKey(`${origin}/actor#key`),
    onActivity() {},
    fetch: (input, init) => server.fetch(input.url ?? input, init),
  })
  async function send(type, { signer = key, object = ALICE } = {}) {
    const request = new Request(`${origin}/inbox`, {
      method: 'POST',
      body: JSON.stringify({ type, actor: ALICE, object }),
    })
    return (await inbox(await signRequest(request, { key: signer }))).status
  }
  return { server, accounts, send }
}

test('an account is removed when its own server says that it is gone', async () => {
  for (const gone of [status(410), { id: ALICE, type: 'Tombstone' }]) {
    const { server, accounts, send } = await setUp()
    server.set(ALICE, gone)
    assert.equal([await send('Like'), accounts.size], [401, 1])
    assert.equal([await send('Delete'), accounts.size], [202, 0])
    // The account is unknown now, so only the keyId is fetched.
    server.calls.length = 0
    assert.equal([await send('Delete'), server.calls.length], [202, 1])
  }
})

test('or when its Delete is verified with the cached key, which is then dropped', async () => {
  const { server, accounts, send } = await setUp()
  assert.equal([await send('Delete', { object: `${ALICE}/notes/1` }), accounts.size], [202, 1])
  server.set(ALICE, status(410))
  assert.equal([await send('Delete'), accounts.size, await send('Like')], [202, 0, 401])
})

test("a stranger's Delete removes nobody, and is retried while the actor's server is down", async () => {
  const { server, accounts, send } = await setUp()
  const signer = await edKey(`${MALLORY}#key`)
  assert.is(await send('Delete', { signer }), 202)
  server.set(ALICE, status(502))
  assert.equal([await withLog(() => send('Delete', { signer })), accounts.size], [503, 1])
})

test("an actor's Update drops its cached key", async () => {
  const { server, send } = await setUp()
  assert.is(await send('Update'), 202)
  server.set(ALICE, person(ALICE))
  assert.is(await send('Like'), 401)
})

test.run()
