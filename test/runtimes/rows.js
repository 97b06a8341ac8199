// The requests on which runtimes disagree. Each runtime signs and sends all of them with its own fetch.
import { createFetch, signRequest, verifyResponse } from 'httpseal'
import { secret, streamOf } from '../support/helpers.js'

const TARGET = ['@method', '@target-uri', '@request-target', '@authority', '@path', '@query']

function form() {
  const body = new FormData()
  body.set('name', 'é')
  body.set('file', new Blob(['bytes']), 'a.txt')
  return body
}

const rows = () => ({
  'a bare ?': ['/p?'],
  'a bare ? by default': ['/p?', {}, null],
  patch: ['/p', { method: 'patch', body: 'x' }],
  '^ in the path': ['/a^b?c^d', { method: 'POST', body: 'x' }, ['content-length']],
  'dot segments, a quote and a fragment': ["/a/../b|[é]?n=o'neil#top"],
  cookies: [
    '/p',
    {
      headers: [
        ['cookie', 'a=1'],
        ['cookie', 'b=2'],
      ],
    },
    ['cookie?'],
  ],
  'repeated lines': [
    '/p',
    {
      headers: [
        ['x-a', '1'],
        ['x-a', '2'],
      ],
    },
    ['x-a', 'x-a;bs'],
  ],
  'a text body': ['/p', { method: 'POST', body: 'é' }, ['content-type?']],
  FormData: ['/p', { method: 'POST', body: form() }, ['content-type', 'content-length']],
  'a streamed body': [
    '/p',
    // Firefox's own Request turns a stream into text.
    { method: 'PUT', body: 'body' in Request.prototype ? streamOf(['a', 'b']) : 'ab', duplex: 'half' },
    ['content-length'],
  ],
  'host and content-length': ['/p', { method: 'POST', body: 'abc' }, ['host', 'content-length']],
  'an empty POST': ['/p', { method: 'POST' }, ['content-length']],
  "a caller's Host": ['/p', { headers: { host: 'other.example' } }, ['host']],
  'é in a header': ['/p', { headers: { 'x-a': 'é' } }, ['x-a;bs']],
})

/** The outcome of each row at each origin: `ok` only if both the request and the response verified. */
export async function sendRows(origins) {
  const key = await secret()
  const outcomes = {}
  const attempt = async (name, send) => {
    try {
      const response = await send()
      outcomes[name] = response.ok ? 'ok' : `${response.status} ${(await response.json()).code}`
    } catch (error) {
      outcomes[name] = error.code ?? `${error}`
    }
  }
  for (const [receiver, origin] of Object.entries(origins)) {
    for (const name of Object.keys(rows())) {
      const [path, , more = []] = rows()[name]
      const sign = { key, components: more ? [...TARGET, 'content-digest?', ...more] : undefined }
      await attempt(`${receiver}: ${name}`, async () => {
        const request = await signRequest(new Request(origin + path, rows()[name][1]), sign)
        const response = await fetch(request)
        if (response.ok) await verifyResponse(response, { key, request })
        return response
      })
      await attempt(`${receiver}: ${name}, by createFetch`, () =>
        createFetch({ sign, verify: { key } })(origin + path, rows()[name][1]),
      )
    }
  }
  return outcomes
}

/** What becomes of a compressed response, and of a redirect. */
export async function tryResponses(origin) {
  const key = await secret()
  const outcome = (work) =>
    work.then(
      () => 'ok',
      (error) => error.code ?? error.message,
    )
  const verify = async (path) => verifyResponse(await fetch(origin + path), { key })
  return {
    gzip: await outcome(verify('/gzip')),
    unencoded: await outcome(verify('/unencoded')),
    redirect: await outcome(createFetch({ sign: { key } })(`${origin}/redirect`)),
  }
}
