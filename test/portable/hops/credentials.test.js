// The protocols' credentials go only to a trusted origin.
import { createFetch } from 'httpseal'
import * as activitypub from 'httpseal/activitypub'
import * as assert from 'uvu/assert'
import { URL_A } from '../../support/helpers.js'
import { edKey } from '../../support/key-server.js'
import { suite } from '../../support/suite.js'

const test = suite('credentials on a redirect')
const OTHER = 'https://other.example'

for (const name of ['signature-key', 'signature-agent']) {
  test(`${name} is dropped on the way to an origin that is not trusted`, async () => {
    const key = await edKey('https://sender.example/actor#key')
    for (const create of [createFetch, (options) => activitypub.createFetch({ key, ...options })]) {
      for (const [trustedOrigins, expected] of [
        [[], null],
        [[OTHER], 'mine'],
      ]) {
        const seen = []
        function fetch({ url, headers }) {
          seen.push(headers.get(name))
          return new Response(null, url === URL_A ? { status: 307, headers: { location: OTHER } } : {})
        }
        await create({ fetch, trustedOrigins })(URL_A, { headers: { [name]: 'mine' } })
        assert.equal(seen, ['mine', expected])
      }
    }
  })
}

test.run()
