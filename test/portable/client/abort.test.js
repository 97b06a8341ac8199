// None of these `fetch` functions follows the signal, so it is the client that has to stop each stream.
import { createFetch, signResponse, verifyResponse } from 'httpseal'
import * as streaming from 'httpseal/stream'
import * as assert from 'uvu/assert'
import { caught, secret, sleep, URL_A } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('client abort')
const reason = new Error('stop')

/** A stream that gives one chunk and then waits. `stalled` and `cancelled` resolve when those happen. */
function stalling() {
  const on = {}
  const [stalled, cancelled] = ['stall', 'cancel'].map(
    (name) => new Promise((resolve) => Object.assign(on, { [name]: resolve })),
  )
  const source = {
    start: (controller) => controller.enqueue(new Uint8Array(1)),
    pull: () => on.stall(),
    cancel: () => on.cancel(),
  }
  return { stream: new ReadableStream(source, { highWaterMark: 0 }), stalled, cancelled }
}

/** Aborts `work(signal)` once `ready` resolves, and expects the reason and the cancelling of the source. */
async function stops({ stalled, cancelled }, work, ready = stalled) {
  const controller = new AbortController()
  const pending = caught(work(controller.signal))
  await ready
  controller.abort(reason)
  assert.is(await pending, reason)
  await cancelled
}

const upload = ({ stream }, signal) => ({ method: 'POST', body: stream, duplex: 'half', signal })

async function answerWith({ stream }) {
  const { status, headers } = await signResponse(
    { status: 200, headers: [], body: 'whole' },
    { key: await secret() },
  )
  return () => new Response(stream, { status, headers })
}

test('a request body that is being buffered', async () => {
  const fetch = createFetch({ sign: { key: await secret() }, fetch: assert.unreachable })
  const source = stalling()
  await stops(source, (signal) => fetch(URL_A, upload(source, signal)))
})

test('a streamed request body that waits for the signer', async () => {
  const key = { alg: 'ed25519', sign: () => new Promise(() => {}) }
  const fetch = createFetch({
    sign: { key, digest: false, components: ['@method'] },
    fetch: assert.unreachable,
  })
  const source = stalling()
  await stops(source, (signal) => fetch(URL_A, upload(source, signal)), sleep(0))
})

test('a response body that is being verified, by options or by a function', async () => {
  const key = await secret()
  for (const verify of [{ key, required: [] }, (response) => verifyResponse(response, { key })]) {
    const source = stalling()
    const fetch = createFetch({ verify, fetch: await answerWith(source) })
    await stops(source, (signal) => fetch(URL_A, { signal }))
  }
})

test('a response body that is verified as it is read', async () => {
  const key = await secret()
  const source = stalling()
  const verify = (response) => streaming.verifyResponse(response, { key })
  const fetch = createFetch({ verify, fetch: await answerWith(source) })
  await stops(source, async (signal) => {
    const response = await fetch(URL_A, { signal })
    assert.is(response.verified.keyid, 'k')
    const reader = response.body.getReader()
    await reader.read()
    await reader.read()
  })
})

test('a response that comes after the abort', async () => {
  const source = stalling()
  const controller = new AbortController()
  function fetch() {
    controller.abort(reason)
    return new Response(source.stream)
  }
  assert.is(await caught(createFetch({ fetch })(URL_A, { signal: controller.signal })), reason)
  await source.cancelled
})

test.run()
