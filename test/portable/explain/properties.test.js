import fc from 'fast-check'
import { importSecret, SignatureError } from 'httpseal'
import { explain } from 'httpseal/explain'
import * as assert from 'uvu/assert'
import { get, send } from '../../support/faulty-sender.js'
import { now, runs } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('explain properties')
const text = fc.string({ unit: fc.constantFrom(...'ab/?&=%2F,; :"\\.@[é\t\n\x1b\u202e'), maxLength: 12 })
const names = [
  'host',
  'forwarded',
  'x-forwarded-host',
  'x-forwarded-prefix',
  'x-original-uri',
  'content-digest',
  'x-a',
]
const ids = [
  '"@target-uri"',
  '"@authority"',
  '"@path"',
  '"@query"',
  '"@query-param";name="a"',
  '"host"',
  '"x-a"',
  '"x-a";bs',
  '"x-a";key="a"',
  '"content-digest"',
]

test('under the wrong key nothing passes, nothing is thrown and no cause is claimed', async () => {
  const key = await importSecret('the wrong key', { extractable: true })
  const headers = fc.array(fc.tuple(fc.constantFrom(...names), text), { maxLength: 5 })
  const property = fc.asyncProperty(
    text,
    headers,
    fc.subarray(ids, { maxLength: 4 }),
    text,
    async (path, fields, covered, theirBase) => {
      const message = await send(
        get(`https://api.example/${path}`, fields),
        covered.map((id) => [id, '']),
      )
      const { ok, error, hints } = await explain(message, { key, now, required: [], theirBase })
      assert.is(ok, false)
      assert.instance(error, SignatureError)
      assert.equal(
        hints.map(({ code }) => code),
        ['base_differs'],
      )
      assert.not.match(hints[0].message, /\p{C}/u)
    },
  )
  await fc.assert(property, runs(60))
})

test.run()
