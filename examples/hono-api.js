// A JSON API with a policy for each group of routes.
import { Hono } from 'hono'
import { createVerifier, keyring, memoryNonceStore } from 'httpseal'
import { middleware } from 'httpseal/hono'

export function createApi({ shopKeys, adminKey, serverKey }) {
  const app = new Hono()
  const orders = []

  app.get('/health', (c) => c.json({ ok: true }))

  // Any shop, each request once, with a signed receipt.
  const shops = createVerifier({ key: keyring(shopKeys), nonces: memoryNonceStore() })
  app.use('/orders/*', middleware({ verify: shops, sign: { key: serverKey } }))
  app.post('/orders', async (c) => {
    const order = { ...(await c.req.json()), shop: c.var.verified.keyid }
    orders.push(order)
    return c.json(order, 201)
  })

  // One key, a signature made for this purpose, and half a minute to use it.
  const admin = createVerifier({ key: adminKey, tag: 'admin', maxAge: 30 })
  app.use('/admin/*', middleware({ verify: admin }))
  app.get('/admin/orders', (c) => c.json(orders))

  return app
}
