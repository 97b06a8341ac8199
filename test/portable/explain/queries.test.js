import { explain } from 'httpseal/explain'
import * as assert from 'uvu/assert'
import { explains, get, send } from '../../support/faulty-sender.js'
import { now, secret } from '../../support/helpers.js'
import { suite } from '../../support/suite.js'

const test = suite('explain: queries, methods and prefixes')

const arriving = (sent, arrived) => send(get(`https://api.example/s?${arrived}`), [['"@query"', `?${sent}`]])
const asForm = (query) => `${new URLSearchParams(query)}`
const asComponents = (query) =>
  [...new URLSearchParams(query)].map((pair) => pair.map(encodeURIComponent).join('=')).join('&')

/** As a framework that keeps the parameters in an object writes them again. */
function byWayOfObject(query) {
  const parameters = new URLSearchParams(query)
  const object = Object.fromEntries([...parameters.keys()].map((name) => [name, parameters.getAll(name)]))
  return asForm(Object.entries(object).flatMap(([name, values]) => values.map((value) => [name, value])))
}

test('a query that this side re-encoded is not blamed on the sender', async () => {
  for (const [sent, rewrite] of [
    ['name=Ada%20L', asForm],
    ['debug&x=1', asForm],
    ['at=12:30&to=/a/b&tags[]=x,y&mail=a@b&t=YQ==', asForm],
    ["q=it's%20(a%2Fb)", asForm],
    ['a=1,2&b=x%3Ay&c=d+e&f', asForm],
    ['a=%c3%a9', asForm],
    ['a=%2A', asForm],
    ['a=b+c&d=1,2', asComponents],
    ['a=%7E', asComponents],
  ]) {
    const said = await explains(await arriving(sent, rewrite(sent)), ['reencoded_query'])
    assert.match(said, /^The query was re-encoded .*framework or a proxy on this side/)
    assert.match(said, `it signed '?${sent}'`)
  }
})

test('a query that this side regrouped or sorted', async () => {
  for (const sent of [
    'a=1&b=2&a=3',
    'x=1&2=b&1=a',
    'k=1&v=a&k=2&v=b&k=3&v=c&k=4&v=d',
    'a=1&b=0&c=0&d=0&e=0&f=0&a=2',
  ]) {
    assert.match(await explains(await arriving(sent, byWayOfObject(sent)), ['regrouped_query']), /framework/)
  }
  await explains(await arriving('c=1&a=2&b=3', 'a=2&b=3&c=1'), ['regrouped_query'])
  const both = 'a=x%20y&flag&b=1,2&a=3'
  await explains(await arriving(both, byWayOfObject(both)), ['reencoded_query', 'regrouped_query'])
})

test('a query with other values, or with the values of a name in another order, gets no hint', async () => {
  await explains(await arriving('a=1%202', 'a=1+3'), [])
  await explains(await arriving('a=1&a=2', 'a=2&a=1'), [])
  await explains(await arriving('a=1%2B2', 'a=1+2'), [])
})

test('a value that this side refuses to give is not put down to a proxy', async () => {
  await explains(await arriving('a=é', 'a=é'), [])
})

test('a method in another letter case', async () => {
  assert.match(await explains(await send(get(), [['"@method"', 'get']]), ['method_case']), /'get'.*'GET'/)
  await explains(await send({ ...get(), method: 'patch' }, [['"@method"', 'PATCH']]), ['method_case'])
})

test('the hint for a lost prefix gives the pathPrefix under which the message passes', async () => {
  for (const [signed, headers, pathPrefix, cure] of [
    ['/shop/a', [['x-forwarded-prefix', '/shop/']], undefined, '/shop'],
    ['/x/y/a', [['x-original-uri', '/x/y/a?q']], undefined, '/x/y'],
    ['/api/v2/a', [], undefined, '/api/v2'],
    ['/api/a', [], '/wrong', '/api'],
    ['/api/own/a', [], '/own', '/api/own'],
  ]) {
    const message = await send(get(undefined, headers), [['"@path"', signed]])
    assert.match(await explains(message, ['path_prefix'], { pathPrefix }), `set \`pathPrefix\` to '${cure}'.`)
    assert.ok((await explain(message, { key: await secret(), now, required: [], pathPrefix: cure })).ok)
  }
})

test('pathPrefix is not offered where it would not help', async () => {
  const signed = [['"@path"', '/a']]
  assert.not.match(
    await explains(await send(get('https://api.example/prod/a'), signed), ['path_prefix']),
    'pathPrefix',
  )
  assert.match(
    await explains(await send(get(), signed), ['path_prefix'], { pathPrefix: '/x' }),
    'leave `pathPrefix` out',
  )
})

test.run()
