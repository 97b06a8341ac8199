import { refusalResponse, signRequest, verifyRequest } from 'httpseal'
import * as cavage from 'httpseal/cavage'
import { fromLambdaEvent } from 'httpseal/lambda'
import * as assert from 'uvu/assert'
import { misuse, refuses, secret } from '../../support/helpers.js'
import {
  formats,
  loadBalancer,
  lossyFormats,
  multiValueLoadBalancer,
  restApi,
  version1,
  version2,
} from '../../support/lambda-events.js'
import { suite } from '../../support/suite.js'

const test = suite('lambda')
const key = await secret()
const ORIGIN = 'https://api.example'
const OWN_ENDPOINT = 'https://id.execute-api.eu-west-1.amazonaws.com'
const TARGET = ['@method', '@authority', '@path']

const order = (url, more) => ({
  method: 'POST',
  url: url.startsWith('/') ? ORIGIN + url : url,
  headers: [['content-type', 'application/json']],
  body: '{ "dish": "crème" }',
  ...more,
})
const signed = (url, options, more) => signRequest(order(url, more), { key, ...options })
const verify = async (event, options) => verifyRequest(fromLambdaEvent(event), { key, ...options })

for (const [name, toEvent] of Object.entries(formats)) {
  test(`${name}: text, binary and empty bodies pass, and changed requests do not`, async () => {
    const binary = { headers: [['content-type', 'image/png']], body: Uint8Array.of(0x89, 0xff, 0) }
    for (const more of [{}, binary, { method: 'GET', headers: [], body: undefined }]) {
      const request = await signed('/orders', {}, more)
      assert.is((await verify(toEvent(request))).keyid, 'k')
      assert.equal([...fromLambdaEvent(toEvent(request)).body], [...Buffer.from(request.body ?? '')])
    }
    const request = await signed('/orders')
    await refuses(verify(toEvent({ ...request, body: '{}' })), 'digest_mismatch')
    await refuses(verify(toEvent({ ...request, method: 'PUT' })), 'bad_signature')
    for (const url of [`${ORIGIN}/admin`, `${ORIGIN}/orders?a=1`, 'https://other.example/orders']) {
      await refuses(verify(toEvent({ ...request, url })), 'bad_signature')
    }
  })

  test(`${name}: a query with one name passes, and must be covered`, async () => {
    assert.ok(await verify(toEvent(await signed('/orders?id=7'))))
    const request = await signed('/orders', { components: [...TARGET, 'content-digest'] })
    await refuses(verify(toEvent({ ...request, url: `${request.url}?a=1&b` })), 'insufficient_coverage')
  })

  test(`${name}: a Host cannot hold a path, and a parsed or damaged body is no empty one`, async () => {
    const event = toEvent(await signed('/a/orders'))
    const moved = { path: '/orders', rawPath: '/orders', multiValueHeaders: null }
    await refuses(
      verify({ ...event, ...moved, headers: { host: 'api.example/a' } }),
      'invalid_component',
      'Host',
    )
    await refuses(verify({ ...event, body: {} }), 'body_unavailable', 'parser')
    await refuses(verify({ ...event, body: '*', isBase64Encoded: true }), 'body_unavailable', 'base64')
  })

  test(`${name}: a decoded path cannot pass for a query`, async () => {
    const event = toEvent(await signed('/orders?id=7'))
    const noQuery = { rawQueryString: '', queryStringParameters: null, multiValueQueryStringParameters: null }
    for (const path of ['/orders?id=7', '/orders?id=7#x', '/a b', '/é', '.other.example/orders']) {
      await refuses(verify({ ...event, ...noQuery, path, rawPath: path }), 'invalid_component', 'raw path')
    }
  })
}

for (const [name, toEvent] of Object.entries(lossyFormats)) {
  test(`${name}: a query that was signed in another order or spelling is refused, and the sender is told`, async () => {
    for (const component of ['@query', '@target-uri', '@request-target']) {
      const sign = (query) =>
        signed(`/orders${query}`, { components: [...TARGET, component, 'content-digest'] })
      const arriving = async (signedQuery, sentQuery = signedQuery) =>
        toEvent({ ...(await sign(signedQuery)), url: `${ORIGIN}/orders${sentQuery}` })
      assert.ok(await verify(await arriving('?a=1&q=b%20c&flag=')))
      for (const queries of [['?q=a%20b&ids=1,2&flag'], ['?flag'], ['?a=1&b=2', '?b=2&a=1']]) {
        const error = await refuses(
          verify(await arriving(...queries)),
          'bad_signature',
          'loses the raw query',
        )
        assert.match((await refusalResponse(error).json()).detail, 'loses the raw query')
      }
      for (const other of ['?a=1&b=3', '?a=1', '?a=1&b=2&c=']) {
        await refuses(verify(await arriving('?a=1&b=2', other)), 'bad_signature')
      }
    }
    const event = toEvent(await cavage.signRequest(order('/orders?flag'), { key }))
    await refuses(cavage.verifyRequest(fromLambdaEvent(event), { key }), 'bad_signature', 'raw query')
  })

  test(`${name}: @query-param works without the raw query`, async () => {
    const required = [...TARGET, '@query-param;name="q"', '@query-param;name="ids"', 'content-digest']
    const request = await signed('/orders?q=a%20%26b&ids=1,2', { components: required })
    assert.ok(await verify(toEvent(request), { required }))
    const url = request.url.replace('1,2', '1,3')
    await refuses(verify(toEvent({ ...request, url }), { required }), 'bad_signature')
  })
}

test('format 2.0 keeps any query', async () => {
  for (const query of ['?q=a%20b&ids=1,2&flag', '?b=2&a=1&b=%33', '?q=a+b%2Bc&%C3%A9=%']) {
    const event = version2(await signed(`/orders${query}`))
    assert.is(fromLambdaEvent(event).url, `${ORIGIN}/orders${query}`)
    assert.ok(await verify(event))
  }
})

test('format 2.0: a handler sees nothing that the signed query lacks', async () => {
  const event = version2(await signed('/orders?id=7'))
  for (const queryStringParameters of [{ id: '8' }, { id: '7,8' }, { id: '7', admin: '' }]) {
    await refuses(verify({ ...event, queryStringParameters }), 'invalid_component', 'raw query lacks')
  }
  const fragment = { rawQueryString: 'id=7#&admin=1', queryStringParameters: null }
  await refuses(verify({ ...event, ...fragment }), 'invalid_component', 'fragment')
})

test('format 1.0: both lists of parameters and of headers count', async () => {
  const event = restApi(await signed('/orders?id=7&id=8'))
  assert.ok(await verify(event))
  await refuses(verify({ ...event, queryStringParameters: { id: '9' } }), 'bad_signature')
  await refuses(verify({ ...event, queryStringParameters: { admin: '1' } }), 'bad_signature')
  await refuses(verify({ ...event, headers: { 'content-type': 'text/plain' } }), 'bad_signature')
  await refuses(verify({ ...event, headers: { Host: 'other.example' } }), 'invalid_component', 'Host')
})

test('API Gateway decodes parameters, and a load balancer does not', async () => {
  const request = await signed('/orders?q=a%20b,c')
  await refuses(verify(restApi(request)), 'bad_signature', 'raw query')
  assert.ok(await verify(loadBalancer(request)))
  assert.ok(await verify(multiValueLoadBalancer(await signed('/orders?q=a+b&q=%41'))))
})

test('one parameter cannot pass for two', async () => {
  const request = await signed('/orders?a=1&b=2')
  for (const queryStringParameters of [{ a: '1&b=2' }, { 'a=1&b': '2' }, { a: '1#' }]) {
    await refuses(
      verify({ ...loadBalancer(request), queryStringParameters }),
      'invalid_component',
      'not encoded',
    )
    const event = { ...restApi(request), queryStringParameters, multiValueQueryStringParameters: null }
    await refuses(verify(event), 'bad_signature', 'raw query')
  }
})

test('the stage is put back only where the client sent it', async () => {
  for (const path of ['/prod/orders', '/prod/', '/prod']) {
    assert.ok(await verify(restApi(await signed(OWN_ENDPOINT + path))))
    assert.ok(await verify(version1(await signed(OWN_ENDPOINT + path))))
  }
  const mapped = version1(await signed('/orders'))
  assert.ok(await verify({ ...mapped, requestContext: { ...mapped.requestContext, path: '/prod/orders' } }))
  // The handler would route on a path that was not signed.
  const event = restApi(await signed(`${OWN_ENDPOINT}/prod/orders`))
  await refuses(verify({ ...event, path: '/admin' }), 'bad_signature')
})

test("the event's pathPrefix stands in for the stage", async () => {
  const namedStage = (request) => {
    const event = version2(request)
    const domainName = new URL(OWN_ENDPOINT).host
    return { ...event, requestContext: { ...event.requestContext, domainName, stage: 'prod' } }
  }
  const verifyAt = async (event, pathPrefix) =>
    verifyRequest(fromLambdaEvent(event, { pathPrefix }), { key, origin: ORIGIN })
  const PATHS = { '': '/orders', '/prod': '/prod/orders', '/shop/': '/shop/orders' }
  for (const toEvent of [restApi, version1, namedStage]) {
    for (const [signedPrefix, path] of Object.entries(PATHS)) {
      const event = toEvent({ ...(await signed(path)), url: `${OWN_ENDPOINT}/prod/orders` })
      for (const pathPrefix of Object.keys(PATHS)) {
        const verifying = verifyAt(event, pathPrefix)
        await (pathPrefix === signedPrefix ? verifying : refuses(verifying, 'bad_signature'))
      }
    }
  }
  const lookalike = namedStage(order(`${OWN_ENDPOINT}/products`))
  assert.is(fromLambdaEvent(lookalike, { pathPrefix: '' }).url, `${OWN_ENDPOINT}/products`)
  await misuse(verifyAt(lookalike, 'prod'), 'pathPrefix')
})

test("pathPrefix puts back format 2.0's API mapping", async () => {
  const event = { ...version2(await signed('/shop/orders')), rawPath: '/orders' }
  await refuses(verify(event), 'bad_signature')
  assert.ok(await verify(event, { pathPrefix: '/shop' }))
})

test('cookies and repeated fields', async () => {
  const components = [...TARGET, 'cookie', 'content-digest']
  const request = await signed('/orders', { components }, { headers: [['cookie', 'a=1; b=2']] })
  for (const toEvent of Object.values(formats)) {
    assert.ok(await verify(toEvent(request)))
  }
  await refuses(verify({ ...version2(request), cookies: ['a=1', 'b=3'] }), 'bad_signature')

  const headers = ['1', '2'].map((value) => ['x-step', value])
  const repeated = await signed(
    '/orders',
    { components: [...TARGET, 'x-step', 'content-digest'] },
    { headers },
  )
  assert.ok(await verify(restApi(repeated)))
  assert.ok(await verify(multiValueLoadBalancer(repeated)))
})

test('the scheme and the authority', async () => {
  const plain = order('http://api.example:8080/orders')
  assert.is(fromLambdaEvent(loadBalancer(plain)).url, plain.url)
  assert.is(fromLambdaEvent(restApi(plain)).url, 'https://api.example:8080/orders')
  assert.is(fromLambdaEvent({ ...version2(order('/orders')), headers: null }).url, `${ORIGIN}/orders`)
  await refuses(verify({ ...loadBalancer(plain), headers: {} }), 'invalid_component', 'Host')
})

test('any other event is a mistake', async () => {
  for (const event of [undefined, 'text', { Records: [] }, { version: '2.0', rawPath: '/' }]) {
    await misuse(verify(event), 'The event must be')
  }
})

test("an authorizer's event has no body, which is not taken for an empty one", async () => {
  for (const [toEvent, mark] of [
    [version2, { routeArn: 'arn' }],
    [restApi, { methodArn: 'arn' }],
  ]) {
    for (const body of [undefined, 'honest']) {
      const signed = await signRequest({ method: 'POST', url: `${ORIGIN}/p`, headers: [], body }, { key })
      const { body: _, isBase64Encoded: __, ...event } = toEvent(signed)
      const message = fromLambdaEvent({ ...event, type: 'REQUEST', ...mark })
      await refuses(verifyRequest(message, { key }), 'body_unavailable', 'authorizer')
      const lenient = verifyRequest(message, { key, allowUnsignedBody: true })
      await (body ? refuses(lenient, 'body_unavailable') : lenient)
    }
  }
})

test.run()
