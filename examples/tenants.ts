// An API for many tenants, whose public keys are rows of a SQLite database. The resolver finds a key together with its
// tenant, and the handlers get that tenant as a typed `account`.
import { Hono } from 'hono'
import { createVerifier, importPublicKey, memoryNonceStore } from 'httpseal'
import { middleware } from 'httpseal/hono'
import type { Database } from 'node-sqlite3-wasm'

// A key is stored as the JSON of its JWK, since PEM loses an RSA key's algorithm.
export const SCHEMA = `
  CREATE TABLE tenants (id INTEGER PRIMARY KEY, name TEXT NOT NULL, suspended INTEGER NOT NULL DEFAULT 0);
  CREATE TABLE keys (keyid TEXT PRIMARY KEY, tenant INTEGER NOT NULL REFERENCES tenants, public_jwk TEXT NOT NULL);
  CREATE TABLE orders (id INTEGER PRIMARY KEY, tenant INTEGER NOT NULL REFERENCES tenants, item TEXT NOT NULL);
`

const FIND_KEY = `
  SELECT public_jwk, tenants.id, name, suspended FROM keys JOIN tenants ON tenants.id = keys.tenant WHERE keyid = ?
`

interface Tenant {
  readonly id: number
  readonly name: string
  readonly isSuspended: boolean
}

/** `keyid` is a stranger's text: nothing is verified yet. So this only looks up, and decides nothing. */
async function findKey(database: Database, keyid: string) {
  const row = database.get(FIND_KEY, [keyid])
  if (!row) {
    return undefined
  }
  const account: Tenant = { id: Number(row.id), name: String(row.name), isSuspended: row.suspended === 1 }
  return { key: await importPublicKey(String(row.public_jwk), { keyid }), account }
}

/** `origin` is the address that tenants use, such as `https://api.example`. */
export function createApi(database: Database, origin: string) {
  const verify = createVerifier({
    origin,
    // Several processes need a store that they share, such as `redisNonceStore`.
    nonces: memoryNonceStore(),
    key: ({ keyid = '' }) => findKey(database, keyid),
    validate: ({ account }) => !account.isSuspended,
  })

  return new Hono()
    .use(middleware({ verify }))
    .get('/orders', (c) => {
      const { account } = c.var.verified
      const orders = database.all('SELECT item FROM orders WHERE tenant = ? ORDER BY id', [account.id])
      return c.json({ tenant: account.name, items: orders.map(({ item }) => item) })
    })
    .post('/orders', async (c) => {
      const { account } = c.var.verified
      const order = await c.req.json().catch(() => undefined)
      if (typeof order?.item !== 'string') {
        return c.json({ error: 'An order needs an item' }, 400)
      }
      database.run('INSERT INTO orders (tenant, item) VALUES (?, ?)', [account.id, order.item])
      return c.json({ tenant: account.name, item: order.item }, 201)
    })
    .delete('/keys/:keyid', (c) => {
      const { account } = c.var.verified
      const sql = 'DELETE FROM keys WHERE keyid = ? AND tenant = ?'
      const { changes } = database.run(sql, [c.req.param('keyid'), account.id])
      return c.body(null, changes > 0 ? 204 : 404)
    })
}
