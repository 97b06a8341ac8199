// Each format over a socket, through the Node middleware, which passes a plain message with a body reader.

import { text } from 'node:stream/consumers'
import { createFetch } from 'httpseal'
import { middleware } from 'httpseal/node'
import * as assert from 'uvu/assert'
import { PAIRS } from '../../support/format-pairs.js'
import { secret } from '../../support/helpers.js'
import { withListener } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('formats in the Node middleware')

for (const [name, [format, signing, verifying]] of Object.entries(PAIRS)) {
  test(`${name}: a signed request gets in with its body, and an unsigned one does not`, async () => {
    const key = await secret()
    const check = middleware({ verify: (request) => format.verifyRequest(request, { key, ...verifying }) })
    const listener = (request, response) =>
      check(request, response, async (error) =>
        response.end(`${error ?? request.verified.keyid} ${await text(request)}`),
      )
    const send = createFetch({ sign: (request) => format.signRequest(request, { key, ...signing }) })
    await withListener(listener, async (origin) => {
      for (const target of ['/a%2fb?z=1&a=%20', '/a?']) {
        const response = await send(origin + target, {
          method: 'POST',
          body: 'hi',
          headers: { 'x-user': 'ann' },
        })
        assert.is(await response.text(), 'k hi')
      }
      assert.is((await fetch(origin)).status, 401)
    })
  })
}

test.run()
