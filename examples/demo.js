// A guarded server on loopback, and three requests to it: signed, tampered with, and replayed.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { getRequestListener } from '@hono/node-server'
import {
  createFetch,
  createVerifier,
  exportPublicJwk,
  generateKey,
  guard,
  importKey,
  memoryNonceStore,
} from 'httpseal'

const privateKey = await generateKey('ed25519', { keyid: 'shop-1' })
const publicKey = await importKey(await exportPublicJwk(privateKey))

const verify = createVerifier({ key: publicKey, nonces: memoryNonceStore() })

async function takeOrder(request, { keyid }) {
  return Response.json({ from: keyid, order: await request.json() })
}

const handle = guard(takeOrder, { verify })
const server = createServer(getRequestListener((request) => handle(request)))
await once(server.listen(0, '127.0.0.1'), 'listening')
const url = `http://127.0.0.1:${server.address().port}/orders`

// An eavesdropper keeps the headers of what goes by.
let captured
const signedFetch = createFetch({
  sign: { key: privateKey },
  fetch(request, init) {
    captured = request.headers
    return fetch(request, init)
  },
})

async function show(name, response) {
  const { code, detail, ...accepted } = await response.json()
  console.log(`${name.padEnd(9)}${response.status} ${code ? `${code}: ${detail}` : JSON.stringify(accepted)}`)
}

const body = '{"item":"tea","count":1}'
await show('signed', await signedFetch(url, { method: 'POST', body }))
await show('tampered', await fetch(url, { method: 'POST', headers: captured, body: body.replace('1', '9') }))
await show('replayed', await fetch(url, { method: 'POST', headers: captured, body }))

server.close()
server.closeAllConnections()
