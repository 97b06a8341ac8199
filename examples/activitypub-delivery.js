// Delivers activities to the inbox of activitypub-inbox.js, in one process: node examples/activitypub-delivery.js
import { generateKey } from 'httpseal'
import { createActivityPubFetch } from 'httpseal/cavage'
import { exportSPKI } from 'jose'
import { createInbox } from './activitypub-inbox.js'

const id = 'https://sender.example/actor'
const key = await generateKey('rsa-v1_5-sha256', { keyid: `${id}#main-key` })
const actor = { id, publicKey: { id: key.keyid, owner: id, publicKeyPem: await exportSPKI(key.publicKey) } }

const inbox = createInbox({
  origin: 'https://receiver.example',
  loadActor: (url) => (url === id ? actor : undefined),
  onActivity: ({ type }, format) => console.log(`inbox: ${type}, signed as ${format}`),
})

// Leave `fetch` out to send over the network. This one plays a server that no longer takes cavage.
const deliver = createActivityPubFetch({
  key,
  fetch(request) {
    if (request.headers.has('signature-input')) return inbox(request)
    console.log('server: refused cavage')
    return new Response(null, { status: 401 })
  },
})

for (const [type, from] of [
  ['Follow', id],
  ['Like', id],
  ['Delete', 'https://elsewhere.example/actor'],
]) {
  const response = await deliver('https://receiver.example/inbox', {
    method: 'POST',
    headers: { 'content-type': 'application/activity+json' },
    body: JSON.stringify({ '@context': 'https://www.w3.org/ns/activitystreams', type, actor: from }),
  })
  console.log(`delivery: ${type} got ${response.status}`)
}
