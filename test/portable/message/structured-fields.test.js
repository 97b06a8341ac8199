import * as assert from 'uvu/assert'
import * as sf from '../../../dist/message/structured-fields.js'
import { noOutside, outside } from '../../support/outside.js'
import { suite } from '../../support/suite.js'

const test = suite('structured fields')
const parsers = { item: sf.parseItem, list: sf.parseList, dictionary: sf.parseDictionary }
const serializers = { item: sf.serializeMember, list: sf.serializeList, dictionary: sf.serializeDictionary }
const roundTrip = (type, text) => serializers[type](parsers[type](text))

function fromBase32(text) {
  const digit = (char) => 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567'.indexOf(char).toString(2).padStart(5, '0')
  const bits = [...text.replaceAll('=', '')].map(digit).join('')
  return Uint8Array.from(bits.match(/.{8}/g) ?? [], (byte) => Number.parseInt(byte, 2))
}

// The working group's JSON form, in ours.
const bare = (item) =>
  item.__type === 'binary'
    ? fromBase32(item.value)
    : item.__type
      ? { type: item.__type, value: item.value }
      : item
const mapOf = (pairs, convert) => new Map(pairs.map(([key, value]) => [key, convert(value)]))
const member = ([value, params]) => [
  Array.isArray(value) ? value.map(member) : bare(value),
  mapOf(params, bare),
]
const expectedOf = {
  item: member,
  list: (list) => list.map(member),
  dictionary: (pairs) => mapOf(pairs, member),
}
// Their JSON cannot tell 1.0 from 1; the canonical text, checked beside it, can.
const plain = (value) =>
  JSON.stringify(value, (_, one) =>
    one instanceof Map ? [...one] : one?.type === 'decimal' ? one.value : one,
  )

function check({ name, raw, header_type: type, expected, canonical, must_fail, can_fail }) {
  const attempt = raw
    ? () => parsers[type](raw.join(', '))
    : () => serializers[type](expectedOf[type](expected))
  if (must_fail) return assert.throws(attempt, undefined, name)
  let result
  try {
    result = attempt()
  } catch (error) {
    if (can_fail) return
    throw new Error(`${name}: ${error.message}`)
  }
  if (raw) assert.is(plain(result), plain(expectedOf[type](expected)), name)
  assert.is(raw ? serializers[type](result) : result, (canonical ?? raw).join(', '), name)
}

test.unless(noOutside)("the HTTP working group's tests", () => {
  const all = Object.keys(outside)
    .filter((name) => name.startsWith('structured-field-tests'))
    .flatMap((name) => JSON.parse(outside[name]))
  assert.is(all.filter(({ raw }) => raw).length, 1591)
  all.forEach(check)
})

test('values that the library would garble keep their text', () => {
  for (const text of [
    '1.0, -1.5, 0.001;q=2.0',
    '@999999999999999, @-1;a=@2, (@3 @4)',
    '%"%0a%00", %"%ef%bb%bfx", %"%22%25", %"a\\", 1.0',
    '"1.0", "@1", "%\\"", a1.0, a:1.0, :YQ==:, ?0',
  ]) {
    assert.is(roundTrip('list', text), text)
  }
  assert.is(roundTrip('dictionary', 'a1.0=1.50,  b;c=-0.0'), 'a1.0=1.5, b;c=0.0')
})

test('mending admits nothing invalid', () => {
  for (const text of [
    '1.0000',
    '1.',
    '@1.5',
    '@',
    '@1234567890123456',
    '1234567890123.0',
    '%"Ā"',
    '%"a',
    'a;1.0',
    '1.0a',
  ]) {
    assert.throws(() => sf.parseList(text), undefined, text)
  }
  for (const item of [Number.NaN, 1e13 + 0.5, { type: 'date', value: 1.5 }, {}, 'é'])
    assert.throws(() => sf.serializeBareItem(item))
})

test.run()
