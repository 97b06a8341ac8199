import express from 'express'
import serverless from 'serverless-http'
import * as assert from 'uvu/assert'
import { createVerifier } from '../../dist/index.js'
import { middleware } from '../../dist/node/index.js'
import { formats, lossyFormats, restApi, version2 } from '../support/lambda-events.js'
import { suite } from '../support/suite.js'
import { checkAdmitted, checkOrders, checkRefused, order, QUERY, signed } from './orders.js'
import { key, load } from './project.js'

const test = suite('lambda')

function invoking(handler, toEvent) {
  return async (request) => {
    const { statusCode, body, headers, multiValueHeaders } = await handler(toEvent(request), {})
    return { status: statusCode, text: body, headers: new Headers({ ...multiValueHeaders, ...headers }) }
  }
}

const RECIPES = { fromLambdaEvent: 'lambda/handler.js', 'serverless-http': 'lambda/express.js' }

for (const [name, file] of Object.entries(RECIPES)) {
  const sender = async (toEvent) => invoking((await load(file)).handler, toEvent)

  test(`${name}: format 2.0`, async () => checkOrders(await sender(version2)))

  for (const [format, toEvent] of Object.entries(lossyFormats)) {
    test(`${name}: ${format}, which loses the raw query`, async () => {
      const send = await sender(toEvent)
      await checkOrders(send, '?id=7&page=2')
      const answer = await send(await signed(`/api/orders${QUERY}`))
      checkRefused(answer, 401, 'bad_signature')
      assert.match(answer.text, 'loses the raw query')
    })
  }

  test(`${name}: a REST API's stage`, async () => {
    const send = await sender(restApi)
    checkAdmitted(await send(await signed('/prod/api/orders')))
    checkRefused(
      await send({ ...(await signed('/api/orders')), url: order('/prod/api/orders').url }),
      401,
      'bad_signature',
    )
  })
}

test('serverless-http: an empty or a binary body reaches the parser, before or after the guard', async () => {
  const [guard, parser] = [middleware({ verify: createVerifier({ key }) }), express.raw({ type: '*/*' })]
  const requests = [
    { method: 'GET', headers: [], body: null },
    { body: null },
    { body: '' },
    { headers: [['content-type', 'image/png']], body: Buffer.of(0x89, 0xff) },
  ]
  for (const steps of [
    [guard, parser],
    [parser, guard],
  ]) {
    const handler = serverless(express().use(steps, (req, res) => res.json([...(req.body ?? [])])))
    for (const toEvent of Object.values(formats)) {
      for (const request of requests) {
        const { status, text } = await invoking(handler, toEvent)(await signed('/api/orders', request))
        assert.equal([status, text], [200, JSON.stringify([...(request.body ?? [])])])
      }
    }
  }
})

test("serverless-http: pathPrefix stands in for a REST API's stage", async () => {
  const { origin } = new URL(order('/').url)
  const url = 'https://id.execute-api.eu-west-1.amazonaws.com/prod/api/orders'
  const cases = [
    [undefined, '/prod/api/orders', 200],
    [undefined, '/api/orders', 401],
    ['/prod', '/prod/api/orders', 200],
    ['/prod', '/api/orders', 401],
    ['', '/api/orders', 200],
    ['', '/prod/api/orders', 401],
  ]
  for (const [pathPrefix, path, expected] of cases) {
    const app = express().use(
      middleware({ verify: createVerifier({ key, origin, pathPrefix }) }),
      (_req, res) => res.end(),
    )
    const { status } = await invoking(serverless(app), restApi)({ ...(await signed(path)), url })
    assert.is(status, expected, `${pathPrefix} ${path}`)
  }
})

test.run()
