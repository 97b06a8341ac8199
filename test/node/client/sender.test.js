// The hooks by which a protocol signs and sends a hop in its own way.
import * as assert from 'uvu/assert'
import { toClientPolicy } from '../../../dist/client/policy.js'
import { createClient } from '../../../dist/compat/client.js'
import { URL_A } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('client sender')

const createProtocolFetch = (options, sender) => createClient(toClientPolicy(options, []), () => sender)

/** Posts through a sender that sends each hop twice, and lists what went out. */
async function deliver(status, location, { keepsPost }) {
  const sent = []
  async function fetch(request) {
    sent.push(`${request.method} ${request.url} ${request.headers.get('x-try')} ${await request.text()}`)
    return request.url === URL_A ? new Response(null, { status, headers: { location } }) : new Response()
  }
  function send(hop, attempt) {
    const request = hop.createRequest()
    request.headers.append('x-try', attempt)
    return hop.send(request)
  }
  async function sendSigned(hop) {
    await send(hop, 'a')
    return send(hop, 'b')
  }
  await createProtocolFetch({ fetch }, { sendSigned, keepsPost: () => keepsPost })(URL_A, {
    method: 'POST',
    body: 'text',
  })
  return sent
}

test('a sender can send each hop twice, and keep a POST across 301 and 302', async () => {
  const next = 'https://api.example/next'
  for (const status of [301, 302]) {
    assert.equal(await deliver(status, next, { keepsPost: true }), [
      `POST ${URL_A} a text`,
      `POST ${URL_A} b text`,
      `POST ${next} a text`,
      `POST ${next} b text`,
    ])
    assert.is((await deliver(status, next, {})).at(-1), `GET ${next} b `)
  }
  assert.is((await deliver(303, next, { keepsPost: true })).at(-1), `GET ${next} b `)
})

test('a sender never sees a hop to an origin that is not trusted', async () => {
  const sent = await deliver(307, 'https://b.example/', {})
  assert.equal(sent.slice(2), ['POST https://b.example/ null text'])
})

test.run()
