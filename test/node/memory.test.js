import { execFileSync } from 'node:child_process'
import * as assert from 'uvu/assert'
import { suite } from '../support/suite.js'

const test = suite('memory')

/** What a script prints, in a process with a 128 MB heap and `gc`. */
function inSmallHeap(script) {
  const prelude = `import * as httpseal from 'httpseal'
    import * as help from './test/support/helpers.js'
    const key = await help.secret()
    const collect = async () => { for (let round = 0; round < 5; round++) { gc(); await help.sleep(10) } }`
  const args = [
    '--max-old-space-size=128',
    '--expose-gc',
    '--input-type=module',
    '-e',
    `${prelude}\n${script}`,
  ]
  return execFileSync(process.execPath, args, { encoding: 'utf8' }).trim()
}

test('each limit holds within a 128 MB heap', () => {
  const output = inSmallHeap(`
    const signed = await httpseal.signRequest(help.post('x', [['content-type', 'a']]), { key })
    const list = (count, item) => Array.from({ length: count }, (_, index) => item(index))
    for (const message of [
      help.withHeader(signed, 'signature-input', 'a'.repeat(2e7)),
      help.withHeader(signed, 'signature', ','.repeat(2e7)),
      help.withHeader(signed, 'content-type', ' '.repeat(2e7)),
      help.withHeader(signed, 'signature-input', list(1000, (index) => 's' + index + '=()').join()),
      help.withHeader(signed, 'signature-input', 'sig1=(' + list(5000, (index) => '"h' + index + '"').join(' ') + ')'),
      help.streamed(signed, help.streamOf()),
    ]) console.log((await help.caught(httpseal.verifyRequest(message, { key }))).limit)`)
  assert.equal(output.split('\n'), [
    'fieldBytes',
    'fieldBytes',
    'fieldBytes',
    'signatures',
    'components',
    'bodyBytes',
  ])
})

test("a peer's component lists cannot fill the heap", () => {
  const output = inSmallHeap(`
    let refused = 0
    for (let index = 0; index < 20000; index++) {
      const names = Array.from({ length: 60 }, (_, at) => '"h' + index + '-' + at + '"').join(' ')
      await httpseal.verifyRequest(help.get({ 'signature-input': 's=(' + names + ')', signature: 's=:AAAA:' }), { key }).catch(() => refused++)
    }
    console.log(refused)`)
  assert.is(output, '20000')
})

test('garbage collection takes neither a verified body nor an abort signal', () => {
  const output = inSmallHeap(`
    const controller = new AbortController()
    const request = await httpseal.signRequest(new Request(help.URL_A, { method: 'POST', body: 'kept', signal: controller.signal }), { key })
    await httpseal.verifyRequest(request, { key })
    await collect()
    controller.abort()
    console.log(request.bodyUsed, request.signal.aborted, await request.text())`)
  assert.is(output, 'false true kept')
})

test('createFetch leaves no listeners on a shared signal', () => {
  const output = inSmallHeap(`
    const { getEventListeners } = await import('node:events')
    const { signal } = new AbortController()
    const fetch = httpseal.createFetch({ sign: { key }, fetch: () => new Response() })
    for (let count = 0; count < 50; count++) await fetch(help.URL_A, { signal })
    await collect()
    console.log(getEventListeners(signal, 'abort').length < 5)`)
  assert.is(output, 'true')
})

test.run()
