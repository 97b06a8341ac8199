// Runs under Jest with no configuration. Jest gives a test other globals than Node's own, so `instanceof` fails there.
const { once } = require('node:events')
const { createServer } = require('node:http')
const { generateKeyPairSync } = require('node:crypto')
const httpseal = require('httpseal')
const { middleware } = require('httpseal/node')
const { exports: entries } = require('httpseal/package.json')

test.each(Object.keys(entries).filter((path) => entries[path].default))('%s loads', (path) => {
  expect(Object.keys(require(`httpseal${path.slice(1)}`))).not.toHaveLength(0)
})

test("every entry point throws the core's SignatureError", async () => {
  const key = await httpseal.importSecret('a secret')
  const unsigned = new Request('https://api.example/')
  for (const entry of ['cavage', 'stream', 'x-signature', 'hyperbeam']) {
    const verifying = require(`httpseal/${entry}`).verifyRequest(unsigned, { key })
    await expect(verifying).rejects.toBeInstanceOf(httpseal.SignatureError)
  }
})

test.each(['ed25519', 'ec', 'hmac'])('a signed exchange with a server works for %s', async (type) => {
  const material = type !== 'hmac' && generateKeyPairSync(type, { namedCurve: 'P-256' }).privateKey
  const key = await (material ? httpseal.importKey(material) : httpseal.importSecret(Buffer.from('a secret')))
  const guard = middleware({ verify: { key, nonces: httpseal.memoryNonceStore() }, sign: { key } })
  const server = createServer((request, response) => guard(request, response, () => request.pipe(response)))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  try {
    const url = `http://127.0.0.1:${server.address().port}/`
    const send = httpseal.createFetch({ sign: { key }, verify: { key } })
    expect(await (await send(url, { method: 'POST', body: Buffer.from('order') })).text()).toBe('order')
    expect((await fetch(url)).status).toBe(401)
  } finally {
    server.close().closeAllConnections()
  }
})
