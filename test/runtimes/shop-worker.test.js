// examples/shop-worker.js and examples/worker.js on workerd. The worker's `fetch` leads to a second entry point of its
// own, which serves the key documents, so nothing leaves the process.
import * as assert from 'uvu/assert'
import { exportPublicJwk, exportPublicPem, generateKey, signRequest } from '../../dist/index.js'
import * as ucp from '../../dist/protocols/ucp/index.js'
import * as webBotAuth from '../../dist/protocols/web-bot-auth/index.js'
import { suite } from '../support/suite.js'
import { createParty, signAsPeer } from '../support/ucp-peer.js'
import { startWorker } from './hosts.js'

const test = suite('shop worker')

const ORIGIN = 'https://shop.example'
const PROFILE = 'https://platform.example/.well-known/ucp'
const AGENT = 'https://bot.example'

const platform = createParty('P-256')
const bot = await generateKey('ed25519')
const customer = await generateKey('ed25519', { keyid: 'customer-1' })

const documents = {
  [PROFILE]: { keys: [platform.jwk] },
  [`${AGENT}/.well-known/http-message-signatures-directory`]: { keys: [await exportPublicJwk(bot)] },
}
const variables = {
  ORIGIN,
  PLATFORMS: [new URL(PROFILE).origin],
  BOTS: [AGENT],
  CUSTOMERS: [{ keyid: customer.keyid, publicPem: await exportPublicPem(customer), name: 'Tea Ltd' }],
}

const source = `export { default } from '../../examples/shop-worker.js'
  const documents = ${JSON.stringify(documents)}
  export const keyServers = {
    fetch: ({ url }) => (url in documents ? Response.json(documents[url]) : new Response(null, { status: 404 })),
  }`

function startShop() {
  const bindings = Object.entries(variables).map(
    ([name, value]) => `(name = "${name}", json = ${JSON.stringify(JSON.stringify(value))})`,
  )
  return startWorker(
    source,
    `bindings = [${bindings.join(', ')}], globalOutbound = (name = "main", entrypoint = "keyServers")`,
  )
}

async function withShop(use) {
  const worker = await startShop()
  try {
    await use(async (request) => {
      const { url, ...init } = await request
      const response = await fetch(url.replace(ORIGIN, worker.origin), init)
      return { status: response.status, ...(await response.json()) }
    })
  } finally {
    worker.stop()
  }
}

const browse = { method: 'GET', url: `${ORIGIN}/shop`, headers: {} }
const order = {
  ...browse,
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: '{"item":"tea"}',
}

function asShopper(request, profile = PROFILE) {
  const headers = { ...request.headers, 'ucp-agent': `profile="${profile}"` }
  return signAsPeer({ ...request, headers }, platform)
}
const asBot = (request, agent = AGENT) => webBotAuth.signRequest(request, { key: bot, agent })
const asCustomer = (request) => signRequest(request, { key: customer })

test('all three kinds may read, and only agents and customers may order', () =>
  withShop(async (send) => {
    for (const [via, sign] of Object.entries({ shopper: asShopper, bot: asBot, customer: asCustomer })) {
      assert.equal(await send(sign(browse)), { status: 200, via, catalog: ['tea', 'coffee'] })
    }
    assert.equal(await send(asShopper(order)), { status: 201, via: 'shopper', buyer: PROFILE, item: 'tea' })
    assert.equal(await send(asCustomer(order)), {
      status: 201,
      via: 'customer',
      buyer: 'Tea Ltd',
      item: 'tea',
    })
    assert.is((await send(asBot(order))).status, 403)
    assert.is((await send(asCustomer({ ...order, body: 'tea' }))).status, 400)
  }))

test("each refusal is in its own protocol's terms", () =>
  withShop(async (send) => {
    async function refusalOf(request) {
      const { status, code } = await send(request)
      return `${status} ${code}`
    }
    const body = '{"item":"coffee"}'
    assert.is(await refusalOf(browse), '401 missing_signature')
    assert.is(await refusalOf({ ...(await asCustomer(order)), body }), '401 digest_mismatch')
    assert.is(await refusalOf({ ...asShopper(order), body }), '400 digest_mismatch')
    assert.is(await refusalOf(asShopper(order, 'https://stranger.example/ucp')), '403 profile_not_trusted')
    assert.is(await refusalOf(asShopper(order, `${PROFILE}-gone`)), '424 profile_unreachable')
    assert.is(await refusalOf(asBot(browse, 'https://stranger.example')), '401 bad_signature')
  }))

test("a refusal is final: a customer's key does not pass as a UCP agent's", () =>
  withShop(async (send) => {
    const { status, code } = await send(ucp.signRequest(order, { key: customer, profile: PROFILE }))
    assert.equal([status, code], [401, 'key_not_found'])
  }))

test('examples/worker.js answers 500 if its key is not set', async () => {
  const worker = await startWorker("export { default } from '../../examples/worker.js'")
  try {
    const { url, ...init } = await signRequest({ ...browse, url: worker.origin }, { key: customer })
    assert.is((await fetch(url, init)).status, 500)
  } finally {
    worker.stop()
  }
})

test.run()
