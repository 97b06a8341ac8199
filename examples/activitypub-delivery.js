// Delivers activities to the inbox of activitypub-inbox.js, in one process: node examples/activitypub-delivery.js
import { exportPublicPem, generateKey } from 'httpseal'
import { createFetch } from 'httpseal/activitypub'
import { createInbox } from './activitypub-inbox.js'

const headers = { 'content-type': 'application/activity+json' }
const id = 'https://sender.example/actor'
const key = await generateKey('rsa-v1_5-sha256', { keyid: `${id}#main-key` })
const publicKey = { id: key.keyid, owner: id, publicKeyPem: await exportPublicPem(key) }

const inbox = createInbox({
  origin: 'https://receiver.example',
  onActivity: ({ type }, format) => console.log(`inbox: ${type}, signed as ${format}`),
  // Leave `fetch` out to use the network. This one plays the sender's server.
  fetch: (url) =>
    url === id ? Response.json({ id, type: 'Person', publicKey }, { headers }) : Response.error(),
})

// To send over the network, pass `publicFetch` here. This one plays a server that takes only RFC 9421.
const deliver = createFetch({
  key,
  fetch(request) {
    if (request.headers.has('signature-input')) {
      return inbox(request)
    }
    console.log('server: refused cavage')
    return new Response(null, { status: 401 })
  },
})

for (const activity of [
  { type: 'Follow', actor: id },
  { type: 'Like', actor: id },
  { type: 'Delete', actor: 'https://elsewhere.example/actor' },
]) {
  const body = JSON.stringify({ '@context': 'https://www.w3.org/ns/activitystreams', ...activity })
  const response = await deliver('https://receiver.example/inbox', { method: 'POST', headers, body })
  console.log(`delivery: ${activity.type} got ${response.status}`)
}
