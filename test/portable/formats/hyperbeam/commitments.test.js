import * as core from 'httpseal'
import {
  addDerivedSpecifiers,
  commitmentId,
  commitmentName,
  commitmentsToHeaders,
  committedToComponents,
  componentsToCommitted,
  headersToCommitments,
  keyidOf,
  keyidToCommitter,
  removeDerivedSpecifiers,
} from 'httpseal/hyperbeam'
import * as assert from 'uvu/assert'
import file from '../../../../spec-vectors/hyperbeam.json' with { type: 'json' }
import { hashOf } from '../../../support/format-helpers.js'
import { fromBase64, misuse, refuses } from '../../../support/helpers.js'
import { suite } from '../../../support/suite.js'

const test = suite('HyperBEAM: commitments')

const caseNamed = (name) => file.cases.find((one) => one.name.startsWith(name))
const { commitment: FLAT, commitmentId: ID } = caseNamed('unsigned-flat')
const { commitment: SIGNED } = caseNamed('signed-flat rsa')
const write = (entries, message) => commitmentsToHeaders({ [ID]: { ...FLAT, ...entries } }, message)
const input = async (entries) => (await write(entries))['signature-input'].replace(/^[^=]*=/, '')
const wire = (member, signature = ':AAAA:') => ({
  signature: `comm-a=${signature}`,
  'signature-input': `comm-a=${member}`,
})
const read = async (member) => Object.values(await headersToCommitments(wire(member)))[0]

test('no commitments are no headers, and other headers are no commitments', async () => {
  assert.equal(await commitmentsToHeaders({}), {})
  const { signature } = wire('()')
  for (const headers of [{}, { signature }, { signature: 'sig1=:AAAA:', 'signature-input': 'sig1=()' }])
    assert.equal(await headersToCommitments(headers), {})
})

test('alg holds the device and the type', async () => {
  for (const [device, type, alg] of [
    ['httpsig@1.0', 'hmac-sha256', 'hmac-sha256'],
    ['ans104@1.0', 'rsa-pss-sha256', 'ans104@1.0/rsa-pss-sha256'],
    ['tx@1.0', undefined, 'tx@1.0'],
  ]) {
    assert.match(await input({ 'commitment-device': device, type }), `;alg="${alg}";`)
    const back = await read(`();alg="${alg}"`)
    assert.equal([back['commitment-device'], back.type], [device, type])
  }
})

test('parameters have their order, and the others are strings', async () => {
  const entries = {
    z: ['a', 'b'],
    bundle: true,
    nonce: 'n',
    expires: 2,
    created: 1,
    tag: 't',
    n: 5,
    raw: Uint8Array.of(255),
    committer: 'c',
  }
  assert.is(
    await input(entries),
    '("action" "target");alg="hmac-sha256";keyid="constant:ao";tag="t";created=1;expires=2;nonce="n";z="a, b";bundle="true";n="5";raw="_w"',
  )
  const { b, t, n, f, tag } = await read('();alg="a";b=:/w==:;t=token;n=5;f;tag="1:a:YQ"')
  assert.equal([b, t, n, f, tag], ['_w', 'token', 5, true, '1:a:YQ'])
})

test('a map of names and values goes there and back', async () => {
  const tags = { 1: { name: 'a:b', value: '{"é": 1}' }, 2: { name: 'Raw', value: Uint8Array.of(255) } }
  assert.match(await input({ tags }), ';tags="1:a:b:eyLDqSI6IDF9, 2:Raw:_w"')
  assert.equal(await headersToCommitments(await write({ tags })), { [ID]: { ...FLAT, tags } })
  for (const text of ['', 'a, b', '12:30:00', 'urn:a:YQ', '1:YQ', '1:a:YQ, 1:b:YQ', '1:a:YQ, b'])
    assert.is((await read(`();alg="a";x="${text}"`)).x, text)
})

test('a parameter cannot pose as the committer or the committed keys', async () => {
  const forged = ';committer="me";committed="all";type="rsa-pss-sha512";commitment-device="x";signature="AA"'
  const member = '("a");alg="hmac-sha256";keyid="constant:ao"'
  assert.equal(await read(member + forged), await read(member))
})

test('committed keys become header names, and come back', async () => {
  const multipart = { 'content-type': 'multipart/form-data; boundary=x' }
  for (const [committed, message, names, headers, bodyKeys] of [
    [['z', 'body'], undefined, ['z', 'content-digest']],
    [['Ab é', 'a/b?&_.-', '%\n'], undefined, ['%41b%20%c3%a9', 'a/b?&_.-', '%25%0a']],
    [
      ['a', 'Id', 'body'],
      { a: '1', 'a+link': '', '%49d+link': '', 'body+link': '' },
      ['a', '%49d+link', 'body+link'],
    ],
    [
      ['a', 'b', 'data'],
      { data: 'x' },
      ['a', 'ao-body-key', 'b', 'content-digest'],
      { 'ao-body-key': 'data' },
    ],
    [['text'], { 'ao-body-key': 'text' }, ['ao-body-key', 'content-digest'], { 'ao-body-key': 'text' }],
    [['body', 'data'], { body: 'x', data: 'y' }, ['content-digest', 'data']],
    [['data'], new Headers({ data: 'x' }), ['data']],
    [
      ['a', 'b', 'z'],
      { a: { c: '1' }, b: 'x'.repeat(4097), z: '' },
      ['content-digest', 'content-type', 'z'],
      multipart,
      ['a', 'b'],
    ],
    [['a'], { a: {} }, ['content-digest', 'content-type'], multipart, ['a']],
  ]) {
    assert.equal(committedToComponents(committed, message), names)
    assert.equal(componentsToCommitted(names, headers, { bodyKeys }), committed)
  }
  assert.equal(committedToComponents(['a+link']), ['a+link'])
  assert.equal((await read('("@path" "a";sf token "b");alg="a"')).committed, ['path', 'b'])
})

test('an AO-Core message gets the headers that HyperBEAM sent for it', async () => {
  const { commitment, commitmentId, request } = caseNamed('unsigned-data-key')
  const headers = await commitmentsToHeaders(
    { [commitmentId]: commitment },
    { action: 'Eval', data: 'payload' },
  )
  assert.equal({ action: 'Eval', ...headers }, Object.fromEntries(request.headers))
  assert.equal(await headersToCommitments(headers), { [commitmentId]: commitment })
  const withBody = await write({ committed: ['body'] }, { body: 'hi' })
  assert.is(withBody['content-digest'], `sha-256=:${await hashOf('SHA-256', 'hi')}:`)
})

test('only the derived names get an @', () => {
  const derived = [
    'method',
    'target-uri',
    'authority',
    'scheme',
    'request-target',
    'path',
    'query',
    'query-param',
  ]
  const marked = derived.map((name) => `@${name}`)
  assert.equal(addDerivedSpecifiers([...derived, '@path', '@status', 'paths']), [
    ...marked,
    '@path',
    'status',
    'paths',
  ])
  assert.equal(removeDerivedSpecifiers([...marked, 'a@b']), [...derived, 'a@b'])
})

test('ids, keyids and committers are HyperBEAM’s', async () => {
  for (const { commitment, commitmentId: id, keyid } of file.cases) {
    assert.is(await commitmentId(commitment.signature), id)
    assert.is(await keyidToCommitter(keyid), commitment.committer)
    const { publicPem, secretBase64, alg } = file.keys[keyid]
    if (commitment.committer)
      assert.is(
        await keyidOf(publicPem ? await core.importKey(publicPem, { alg }) : fromBase64(secretBase64)),
        keyid,
      )
  }
  assert.is(await commitmentId(new Uint8Array(32)), 'A'.repeat(43))
  const urlSafe = SIGNED.keyid.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')
  assert.is(await keyidToCommitter(urlSafe), SIGNED.committer)
  await refuses(keyidOf(await core.generateKey('ed25519')), 'invalid_key')
})

test('a display name has bytes 1 to 8 of the committer, or else the keyid', async () => {
  assert.is(commitmentName(FLAT), 'httpsig-1.0.constant:ao')
  const committer = 'AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8'
  assert.is(commitmentName({ 'commitment-device': 'tx@1.0', committer }), 'tx-1.0.0102030405060708')
  assert.is(commitmentName(await read('();alg="a";keyid="secret:?"')), 'httpsig-1.0.secret:?')
  await misuse(() => commitmentName({ 'commitment-device': 'tx@1.0' }))
})

test('bad headers are refused', async () => {
  for (const [headers, code] of [
    [wire('('), 'malformed_signature'],
    [wire('"a";alg="a"'), 'malformed_signature'],
    [wire('()'), 'malformed_signature'],
    [wire('();alg=1'), 'malformed_signature'],
    [wire('();alg="a"', '"text"'), 'malformed_signature'],
    [wire('();alg="a", comm-b=()'), 'malformed_signature'],
    [wire('();alg="a", comm-a=();alg="a"'), 'malformed_signature'],
    [wire('();alg="a";keyid="publickey:*"'), 'malformed_signature'],
    [wire('("%zz");alg="a"'), 'invalid_component'],
    [wire('("ao-body-key");alg="a"'), 'missing_component'],
  ])
    await refuses(headersToCommitments(headers), code)
  await refuses(
    headersToCommitments(wire('("a" "b");alg="a"'), { limits: { components: 1 } }),
    'limit_exceeded',
  )
})

test('a commitment that cannot be written is a TypeError', async () => {
  for (const entries of [
    { signature: 'a+b' },
    { committed: undefined },
    { committed: [1] },
    { 'commitment-device': undefined },
    { created: '1' },
    { tag: 'a\r\nb' },
    { Upper: 'a' },
    { tags: { 1: 'a' } },
    { tags: { 1: { name: 'a, 2:b', value: '' } } },
  ])
    await misuse(write(entries))
  await misuse(commitmentsToHeaders(null))
  await misuse(write({}, 'message'))
})

test.run()
