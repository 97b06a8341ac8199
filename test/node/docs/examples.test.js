import { execFileSync } from 'node:child_process'
import { createFetch } from 'httpseal'
import { JSONRPCClient } from 'json-rpc-2.0'
import * as assert from 'uvu/assert'
import { createApi } from '../../../examples/hono-api.js'
import { createService } from '../../../examples/json-rpc.js'
import { caught, secret } from '../../support/helpers.js'
import { withHandler } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('examples')

test('the demo accepts one request, refuses two and exits', () => {
  assert.match(
    execFileSync(process.execPath, ['examples/demo.js'], { encoding: 'utf8', timeout: 60_000 }),
    /^signed +200 .*shop-1.*\ntampered +401 digest_mismatch: .*\nreplayed +401 replayed: .*\n$/,
  )
})

test('the Hono API has a policy for each group', async () => {
  const [shop, adminKey, serverKey] = await Promise.all(
    ['shop', 'admin', 'server'].map((name) => secret(name)),
  )
  await withHandler(createApi({ shopKeys: [shop], adminKey, serverKey }).fetch, async (origin) => {
    const asShop = createFetch({ sign: { key: shop }, verify: { key: serverKey } })
    const asAdmin = createFetch({ sign: { key: adminKey } })
    const order = { method: 'POST', body: '{"item":"tea"}' }
    assert.is((await fetch(`${origin}/health`)).status, 200)
    assert.is((await asShop(`${origin}/orders`, order)).status, 201)
    assert.is((await asAdmin(`${origin}/orders`, order)).status, 401)
    assert.is((await createFetch({ sign: { key: shop } })(`${origin}/admin/orders`)).status, 401)
    assert.equal(await (await asAdmin(`${origin}/admin/orders`)).json(), [{ item: 'tea', shop: 'shop' }])
  })
})

test('the JSON-RPC service opens each group to its own keys', async () => {
  const [shop, admin] = [await secret('shop'), await secret('admin')]
  await withHandler(createService({ orders: [shop, admin], admin: [admin] }), async (origin) => {
    const send = async (key, call) =>
      (await createFetch({ sign: { key } })(origin, { method: 'POST', body: JSON.stringify(call) })).json()
    const call = (key, ...args) => {
      const client = new JSONRPCClient(async (request) => client.receive(await send(key, request)))
      return client.request(...args)
    }
    assert.equal(await call(shop, 'orders.place', { item: 'tea' }), { item: 'tea', placedBy: 'shop' })
    assert.is(await call(admin, 'admin.whoami'), 'admin')
    assert.is((await caught(call(shop, 'admin.whoami'))).code, -32003)
    const batch = ['orders.place', 'admin.whoami'].map((method, id) => ({
      jsonrpc: '2.0',
      id,
      method,
      params: {},
    }))
    assert.equal(
      (await send(shop, batch)).map(({ error }) => error?.code),
      [undefined, -32003],
    )
    assert.equal(await send(await secret('stranger'), batch[0]), {
      jsonrpc: '2.0',
      id: null,
      error: { code: -32001, message: 'The signature was refused', data: { code: 'bad_signature' } },
    })
  })
})

test.run()
