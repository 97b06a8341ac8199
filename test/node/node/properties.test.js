// Signed requests over raw sockets, cut, padded and ended in many ways.
import fc from 'fast-check'
import { createVerifier, signRequest } from 'httpseal'
import * as assert from 'uvu/assert'
import { runs, secret, sleep } from '../../support/helpers.js'
import { withServer } from '../../support/servers.js'
import { suite } from '../../support/suite.js'
import { open, recorders, toChunks, toHead } from '../../support/wire.js'

const test = suite('wire properties')
const key = await secret()
const URL_A = 'http://api.example/p'
const BODY_BYTES = 100_000
/** Node keeps only the first line of the first, joins the second with semicolons, and the third with commas. */
const COVERED = {
  'if-unmodified-since': 'Wed, 21 Oct 2026 07:28:00 GMT',
  cookie: 'a=1, b=2',
  'x-list': 'one, two',
}

const plans = fc.record({
  size: fc.constantFrom(0, 1, 300, 70_000, BODY_BYTES + 50_000),
  pieces: fc.constantFrom(0, 1, 7, 200),
  splitFields: fc.subarray(Object.keys(COVERED)),
  fillers: fc.constantFrom(0, 0, 3, 996, 1000),
  tampering: fc.constantFrom('none', 'none', 'none', 'body', 'line', 'no digest', 'unsigned'),
  ending: fc.constantFrom('keep', 'keep', 'half-close', 'late half-close', 'reset', 'cut short'),
  delay: fc.constantFrom(0, 5),
})

function cut(text, count) {
  const size = Math.ceil(text.length / count)
  return Array.from({ length: size && Math.ceil(text.length / size) }, (_, at) =>
    text.slice(at * size, (at + 1) * size),
  )
}

async function toWire(id, { size, pieces, splitFields, fillers, tampering, delay }) {
  const body = 'abcdefghij'.repeat(size).slice(0, size)
  const own = { 'x-id': `${id}`, 'x-delay': `${delay}`, 'content-type': 'text/plain' }
  const message = {
    method: 'POST',
    url: URL_A,
    headers: { ...own, ...COVERED },
    body: tampering === 'no digest' ? '' : body,
  }
  const { headers } = await signRequest(message, { key, alsoCover: ['x-id', ...Object.keys(COVERED)] })
  const sent = tampering === 'body' ? `${body}!` : body
  const lines = [
    ['host', 'api.example'],
    pieces ? ['transfer-encoding', 'chunked'] : ['content-length', sent.length],
    ...Object.entries(headers).filter(
      ([name]) => !(name in COVERED) && (tampering !== 'unsigned' || !/^signature/.test(name)),
    ),
    ...Array(fillers).fill(['a', 'b']),
    ...Object.entries(COVERED).flatMap(([name, value]) =>
      (splitFields.includes(name) ? value.split(', ') : [value]).map((line) => [name, line]),
    ),
    ...(tampering === 'line' ? [['if-unmodified-since', 'later']] : []),
  ]
  const isHonest = size <= BODY_BYTES && (tampering === 'none' || (tampering === 'no digest' && size === 0))
  return {
    body,
    isHonest,
    head: toHead(message, lines),
    content: pieces ? toChunks(cut(sent, pieces)) : sent,
  }
}

async function end({ socket }, ending) {
  if (ending !== 'half-close') await sleep(2)
  if (ending === 'reset') socket.resetAndDestroy()
  else socket.end()
}

for (const [name, createRecorder] of Object.entries(recorders)) {
  test(`${name}: the handler sees what was covered or does not run, and a kept connection is answered`, async () => {
    const seen = []
    const wires = new Map()
    const verify = createVerifier({
      limits: { bodyBytes: BODY_BYTES },
      key: (_, { headers }) => sleep(Number(new Headers(headers).get('x-delay'))).then(() => key),
      validate: () => sleep(1).then(() => true),
    })
    const next = await signRequest({ method: 'GET', url: URL_A, headers: [['host', 'api.example']] }, { key })

    async function send(origin, plan) {
      const wire = await toWire(wires.size, plan)
      const id = `${wires.size}`
      wires.set(id, wire)
      const connection = await open(origin)
      const isCut = plan.ending === 'cut short' && wire.content.length > 0
      connection.write(wire.head + (isCut ? wire.content.slice(0, -3) : wire.content))
      if (plan.ending !== 'keep') await end(connection, plan.ending)
      const status = await connection.status()

      // Only the Node adapters can make a half-close wait.
      const isWaitedFor = plan.ending === 'keep' || (plan.ending.endsWith('half-close') && name !== 'guard')
      // That server joins the lines of Cookie with semicolons, and drops late lines. The signature then fails.
      const canPass = name !== 'guard' || (!plan.splitFields.includes('cookie') && plan.fillers < 900)
      if (wire.isHonest && isWaitedFor && canPass) {
        assert.ok(
          seen.some(({ header }) => header('x-id') === id),
          `The handler did not run: ${status}`,
        )
      }
      if (!wire.isHonest || isCut) assert.is.not(status, 200)
      if (plan.ending === 'keep' && !connection.isClosing) {
        connection.write(toHead(next, next.headers))
        assert.is(await connection.status(), 200)
      }
      connection.socket.destroy()
    }

    await withServer(await createRecorder({ verify }, (one) => seen.push(one)), async (origin) => {
      await fc.assert(
        fc.asyncProperty(plans, (plan) => send(origin, plan)),
        { ...runs(120), endOnFailure: true },
      )
      await sleep(30)
    })
    const posts = seen.filter(({ header }) => header('x-id'))
    assert.ok(posts.length > 0)
    for (const { isVerified, header, body } of posts) {
      const wire = wires.get(header('x-id'))
      assert.equal([isVerified, wire.isHonest, body === wire.body], [true, true, true])
      assert.equal(Object.keys(COVERED).map(header), Object.values(COVERED))
    }
  })
}

test.run()
