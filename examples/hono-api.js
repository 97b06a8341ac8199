// A JSON API with a policy for each group of routes.
import { Hono } from 'hono'
import { keyring, memoryNonceStore } from 'httpseal'
import { middleware } from 'httpseal/hono'

export function createApi({ shopKeys, adminKey, serverKey }) {
  const app = new Hono()
  const orders = []

  app.get('/health', (c) => c.json({ ok: true }))

  // Any shop, each request once, with a signed receipt.
  app.use(
    '/orders/*',
    middleware({ verify: { key: keyring(shopKeys), nonces: memoryNonceStore() }, sign: { key: serverKey } }),
  )
  app.post('/orders', async (c) => {
    const order = { ...(await c.req.json()), shop: c.var.verified.keyid }
    orders.push(order)
    return c.json(order, 201)
  })

  // One key, a signature made for this purpose, and half a minute to use it.
  app.use('/admin/*', middleware({ verify: { key: adminKey, tag: 'admin', maxAge: 30 } }))
  app.get('/admin/orders', (c) => c.json(orders))

  return app
}
