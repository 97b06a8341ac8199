// The older form of `verify`: a function.
import {
  createFetch,
  createVerifier,
  guard,
  SignatureError,
  signRequest,
  verifyRequest,
  verifyResponse,
} from 'httpseal'
import * as assert from 'uvu/assert'
import { asFetch, caught, get, misuse, refuses, secret, URL_A } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('verify function')
const sign = async (message, options) =>
  asFetch(await signRequest(message, { key: await secret(), ...options }))
const show = (_request, verified) => Response.json(verified.keyid ?? verified)
const shown = async (response) => [response.status, [...response.headers], await response.text()]

test('a verifier that it returns is run, and is never taken for a result', async () => {
  const verifier = createVerifier({ key: await secret() })
  for (const verify of [() => verifier, async () => verifier]) {
    const handle = guard(show, { verify })
    assert.equal(
      [(await handle(asFetch(get()))).status, await (await handle(await sign(get()))).json()],
      [401, 'k'],
    )
  }
  const { verify, check } = verifier
  await misuse(guard(show, { verify: () => ({ verify, check }) })(asFetch(get())))
  await misuse(createFetch({ verify: () => verifier, fetch: () => new Response() })(URL_A))
})

test("check's refusal, or a verifier, admits nobody from inside a result", async () => {
  const verifier = createVerifier({ key: await secret() })
  for (const verify of [verifier.check, (request) => ({ verified: verifier.check(request) })]) {
    assert.is((await guard(show, { verify })(asFetch(get()))).status, 401)
  }
  await misuse(guard(show, { verify: () => ({ verified: verifier }) })(asFetch(get())))
})

test('a promise in `verified` is waited for', async () => {
  const key = await secret()
  const handle = guard(show, {
    verify: (request) => ({ verified: verifyRequest(request, { key }), tenant: 't' }),
  })
  assert.equal(
    [(await handle(asFetch(get()))).status, await (await handle(await sign(get()))).json()],
    [401, 'k'],
  )
  assert.is(
    (await guard(show, { verify: () => ({ verified: Promise.resolve(false) }) })(asFetch(get()))).status,
    401,
  )
  const bug = new Error('bug')
  assert.is(
    await caught(guard(show, { verify: () => ({ verified: Promise.reject(bug) }) })(asFetch(get()))),
    bug,
  )

  const client = createFetch({
    verify: (response) => ({ verified: verifyResponse(response, { key }) }),
    fetch: () => new Response(),
  })
  await refuses(client(URL_A), 'missing_signature')
})

test('any other object of its own admits the request, and the handler gets it whole', async () => {
  const handle = guard(show, { verify: () => ({ verified: undefined, user: 'u' }) })
  assert.equal(await (await handle(asFetch(get()))).json(), { user: 'u' })
})

test('its own unknown_key is answered as a wrong signature is, headers included', async () => {
  const key = await secret()
  const forger = await secret('other')
  for (const verifyKnown of [(request) => verifyRequest(request, { key }), () => createVerifier({ key })]) {
    function verify(request) {
      if (!request.headers.get('signature-input').includes('keyid="k"')) {
        throw new SignatureError('unknown_key', 'No such tenant')
      }
      return verifyKnown(request)
    }
    const answerTo = async (keyid) =>
      shown(await guard(show, { verify })(await sign(get(), { key: forger, params: { keyid } })))
    assert.equal(await answerTo('k'), await answerTo('nobody'))
  }
})

test.run()
