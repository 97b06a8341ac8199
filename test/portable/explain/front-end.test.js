import { signRequest } from 'httpseal'
import * as assert from 'uvu/assert'
import { explainWith } from '../../../dist/explain/explain.js'
import { LIBRARY_HINT_NAMES } from '../../../dist/explain/names.js'
import { get, PARAMS, send } from '../../support/faulty-sender.js'
import { secret } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('explain for a front end')

test("hints use the front end's names, and leave a peer's text alone", async () => {
  const key = await secret()
  const components = ['@method', '@target-uri']
  const { headers } = await signRequest(new Request('https://api.example/a'), { key, components })
  const names = { ...LIBRARY_HINT_NAMES, origin: '--origin' }
  const { explanation } = await explainWith(
    new Request('http://api.example/a', { headers }),
    { key, theirBase: '`origin`' },
    names,
  )
  assert.match(explanation.hints[0].message, "set --origin to 'https://api.example'")
  assert.match(explanation.hints[1].message, "theirs has '`origin`'")
})

test('the base comes line by line with its components, even where a value is absent', async () => {
  const message = await send(get(), [
    ['"@path"', '/a'],
    ['"x-a";sf', '1'],
  ])
  const { explanation, main } = await explainWith(message, { key: await secret() }, LIBRARY_HINT_NAMES)
  assert.is(explanation.base, undefined)
  assert.equal([main.label, main.params.keyid], ['sig1', 'k'])
  const params = `("@path" "x-a";sf)${PARAMS}`
  assert.equal(
    main.baseLines.map(({ text, component, value }) => [text, component?.text, value]),
    [
      ['"@path": /a', '@path', '/a'],
      ['"x-a";sf: (absent)', 'x-a;sf', undefined],
      [`"@signature-params": ${params}`, undefined, params],
    ],
  )
})

test.run()
