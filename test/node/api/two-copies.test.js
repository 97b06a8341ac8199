// A program may hold two copies of the package, as when a dependency has its own. The CommonJS build is one.
import { createRequire } from 'node:module'
import * as ours from 'httpseal'
import * as assert from 'uvu/assert'
import { asFetch, get, post, secret } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('two copies')
const other = createRequire(import.meta.url)('../../../dist/commonjs/index.js')
const key = await secret()
const answer = (options, message = get()) =>
  ours.guard((_, verified) => new Response(verified?.text?.()), options)(asFetch(message))

test("the other copy's error is a SignatureError, and its refusal is answered in full", async () => {
  assert.is.not(other.SignatureError, ours.SignatureError)
  const verify = (request) => other.verifyRequest(request, { key })
  const error = await verify(get()).catch((thrown) => thrown)
  assert.instance(error, ours.SignatureError)
  for (const { status, headers } of [ours.refusalResponse(error), await answer({ verify })]) {
    assert.equal([status, headers.has('accept-signature')], [401, true])
  }
  assert.is((await answer({ verify, allowUnsigned: true })).status, 200)
})

test('a subclass keeps the ordinary test, and a look-alike is no SignatureError', () => {
  class Own extends ours.SignatureError {}
  assert.equal(
    [new Own('rejected', '') instanceof Own, new ours.SignatureError('rejected', '') instanceof Own],
    [true, false],
  )
  assert.not.instance(
    Object.assign(new Error(), { name: 'SignatureError', code: 'rejected' }),
    ours.SignatureError,
  )
})

test("the other copy's verifier serves in a guard, a function and oneOf", async () => {
  const verifier = other.createVerifier({ key })
  for (const verify of [
    verifier,
    () => verifier,
    ours.oneOf({ verifier, last: ours.createVerifier({ key, tag: 't' }) }),
  ]) {
    assert.is((await answer({ verify })).status, 401)
    assert.is(
      await (await answer({ verify, takeBody: true }, await ours.signRequest(post('a'), { key }))).text(),
      'a',
    )
  }
})

test.run()
