// Drives dist/debugger.html from disk, as a person would, in each browser.
import { generateKeyPairSync, sign } from 'node:crypto'
import { readFileSync } from 'node:fs'
import * as assert from 'uvu/assert'
import { capture } from '../../dist/explain/index.js'
import { importSecret, signRequest } from '../../dist/index.js'
import rfc9421 from '../../spec-vectors/rfc9421.json' with { type: 'json' }
import { withListener } from '../support/servers.js'
import { suite } from '../support/suite.js'
import { BROWSERS, withPage } from './browsers.js'

const test = suite('debugger', { timeLimit: 240_000 })

const PAGE = new URL('../../dist/debugger.html', import.meta.url).href
const SECRET = 'a secret that both sides of this test know'
const example = (name) => readFileSync(new URL(`../../examples/cli/${name}`, import.meta.url), 'utf8')

async function verdictOf(page) {
  await page.waitForSelector('#results[aria-busy="false"]', { state: 'attached' })
  return (await page.textContent('#verdict h2')).trim()
}

const press = (page, name) => page.getByRole('button', { name, exact: true }).click()
const litLines = (page) => page.locator('.lit code').allTextContents()

async function signedPost(body) {
  const request = { method: 'POST', url: 'https://api.example/p', headers: [], body }
  return signRequest(request, { key: await importSecret(SECRET) })
}

async function enterSecret(page) {
  await page.selectOption('#keyType', 'secret-text')
  await page.fill('#key', SECRET)
}

/** Drops a file on the element that `selector` finds, and waits for the note of the box that should take it. */
async function dropFile(page, selector, { name, content }, box = 'message') {
  await page.evaluate(
    ([selector, name, content]) => {
      const dataTransfer = new DataTransfer()
      dataTransfer.items.add(new File([content], name))
      const drop = new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true })
      document.querySelector(selector).dispatchEvent(drop)
    },
    [selector, name, content],
  )
  await page.waitForSelector(`#${box}-note:has-text("${name}")`)
}

async function valuesOf(page, ...ids) {
  await verdictOf(page)
  return Promise.all(ids.map((id) => page.inputValue(`#${id}`)))
}

async function adviceOf(page) {
  await verdictOf(page)
  return page.textContent('#summary')
}

async function buttonsOf(page) {
  await verdictOf(page)
  return page.locator('#results button').allTextContents()
}

/** Runs in the page. Whether the top and the bottom of an element are on the screen, with nothing over them. */
function isInSight(element) {
  const { left, width, top, bottom } = element.getBoundingClientRect()
  return [top + 2, bottom - 2].every((y) => element.contains(document.elementFromPoint(left + width / 2, y)))
}

async function curesTheFailingExample(page) {
  await press(page, 'Failing example')
  assert.is(await verdictOf(page), 'Refused bad_signature')
  assert.equal(await page.locator('mark').allTextContents(), ['v1/orders', 'orders'])
  await press(page, 'Set Path prefix to /v1')
  assert.is(await verdictOf(page), 'Valid')
  assert.ok(await page.isVisible('#pathPrefix'))
  assert.is(await page.evaluate('document.activeElement.id'), 'verdict')
}

async function tiesLinesByKeyboardAndPointer(page) {
  await page.focus('#verdict')
  await page.keyboard.press('Tab')
  await page.keyboard.press('Tab')
  assert.equal(await litLines(page), ['"@authority": shop.example', 'host: shop.example'])
  assert.is(await page.getAttribute('li:focus', 'aria-describedby'), 'line-2')
  await page.hover('#line-4')
  assert.equal(await litLines(page), ['"content-type": application/json', 'content-type: application/json'])
}

async function verifiesAnOldCaptureAsOfItsTime(page) {
  await page.fill('#message', example('order.http'))
  await page.fill('#key', example('public.pem'))
  assert.is(await verdictOf(page), 'Refused expired')
  await press(page, 'Go to Maximum age')
  assert.is(await page.evaluate('document.activeElement.id'), 'maxAge')
  await press(page, 'Verify as of its own time')
  assert.is(await verdictOf(page), 'Passes at the time you set')
  await page.fill('#message', example('curl-v.txt'))
  assert.is(await verdictOf(page), 'Incomplete body_unavailable')
}

async function readsCurlAndJson(page) {
  const message = await signedPost('tea')
  const headers = message.headers.map(([name, value]) => `-H '${name}: ${value}'`).join(' ')
  await enterSecret(page)
  for (const text of [`curl ${message.url} ${headers} --data-raw tea`, JSON.stringify(message)]) {
    await page.fill('#message', text)
    assert.is(await verdictOf(page), 'Valid')
  }
}

async function keepsAFileByteForByte(page) {
  const text = await capture(await signedPost('one\r\ntwo\nthree'))
  await enterSecret(page)
  await dropFile(page, '#message', { name: 'request.http', content: text })
  assert.is(await verdictOf(page), 'Valid')
  await page.fill('#message', 'typed over')
  assert.is(await verdictOf(page), 'The message cannot be read')
}

async function opensAFile(page) {
  const buffer = Buffer.from(`\ufeff${example('order.http')}`, 'utf16le')
  await page.evaluate(
    (bytes) => {
      const transfer = new DataTransfer()
      transfer.items.add(new File([new Uint8Array(bytes)], 'order.http'))
      Object.assign(document.getElementById('message-file'), { files: transfer.files }).dispatchEvent(
        new Event('change'),
      )
    },
    [...buffer],
  )
  await page.waitForSelector('#message-note:not(:empty)')
  assert.is(await page.inputValue('#message'), example('order.http').replaceAll('\r', ''))
  await page.fill('#key', example('public.pem'))
  assert.is(await verdictOf(page), 'Refused expired')
}

async function signsAndVerifies(page) {
  await press(page, 'Sign')
  assert.is(await verdictOf(page), 'Signed')
  assert.match(await page.getByLabel('Fields to add').inputValue(), /^signature: sig1=:/m)
  await press(page, 'Verify this message')
  assert.is(await verdictOf(page), 'Valid')
}

async function keepsTextAsText(page) {
  const markup = '<img src=x><b>bold</b>'
  await page.fill(
    '#message',
    `POST /${markup.slice(11)} HTTP/1.1\nHost: a.example\nX-Note: ${markup}\n\na\u202eb\u200b`,
  )
  await verdictOf(page)
  const shown = await page.textContent('#findings')
  assert.ok(shown.includes(markup) && shown.includes('a\\u{202e}b\\u{200b}'), shown)
  assert.is(await page.locator('img, b').count(), 0)
}

async function neverShowsAStaleResult(page) {
  // The next check of a signature is held until the test lets it go.
  await page.evaluate(() => {
    const verify = crypto.subtle.verify.bind(crypto.subtle)
    window.held = new Promise((onHeld) => {
      crypto.subtle.verify = async (...args) => {
        crypto.subtle.verify = verify
        const result = await verify(...args)
        await new Promise((release) => onHeld({ release }))
        return result
      }
    })
  })
  await page.fill('#message', (await page.inputValue('#message')).replace('till/4.2', 'till/4.3'))
  await page.evaluate('held.then(() => {})')
  assert.is((await page.textContent('#verdict')).trim(), 'Working…')
  assert.not.ok(await page.isVisible('.listing'))
  await page.fill('#message', 'no message')
  assert.is(await verdictOf(page), 'The message cannot be read')
  // The released check is given time to end, and to show its verdict if it could.
  await page.evaluate(
    'held.then(({ release }) => release()).then(() => new Promise((end) => setTimeout(end, 500)))',
  )
  assert.is(await verdictOf(page), 'The message cannot be read')
}

async function fitsAPhoneAndNamesEachControl(page) {
  await page.setViewportSize({ width: 320, height: 640 })
  await press(page, 'Failing example')
  await verdictOf(page)
  const found = await page.evaluate(() => {
    const { top, bottom } = document.getElementById('verdict').getBoundingClientRect()
    for (const details of document.querySelectorAll('details')) details.open = true
    const controls = [...document.querySelectorAll('input, select, textarea')]
    return {
      isVerdictInSight: top >= 0 && bottom <= innerHeight,
      overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
      unnamed: controls.filter(({ labels }) => labels.length === 0).map(({ id }) => id),
      remembered: controls.filter((one) => one.type !== 'file' && one.getAttribute('autocomplete') !== 'off')
        .length,
    }
  })
  assert.equal(found, { isVerdictInSight: true, overflow: 0, unnamed: [], remembered: 0 })
}

async function storesNothing(page) {
  const stored = await page.evaluate(async () => [
    localStorage.length,
    sessionStorage.length,
    document.cookie.length,
    (await indexedDB.databases()).length,
    location.hash.length + location.search.length,
  ])
  assert.equal(stored, [0, 0, 0, 0, 0])
}

async function dropsTheExampleWithItsMessage(page) {
  await press(page, 'Failing example')
  await press(page, 'Set Path prefix to /v1')
  const [message] = await valuesOf(page, 'message')
  await page.fill('#message', message.replace('green', 'black'))
  assert.is(await verdictOf(page), 'Refused digest_mismatch')
  await page.fill('#clockSkew', '7')
  const own = await capture(await signedPost('tea'))
  await page.fill('#message', own)
  assert.is(await verdictOf(page), 'Add a key')
  assert.equal(await valuesOf(page, 'key', 'theirBase', 'pathPrefix', 'clockSkew'), ['', '', '', '7'])

  // A key that was entered before its message stays.
  await press(page, 'Working example')
  await verdictOf(page)
  await enterSecret(page)
  await page.fill('#message', own)
  assert.is(await verdictOf(page), 'Valid')
}

async function takesADropAnywhere(page) {
  for (const selector of ['#message-help', 'h1', '#verdict']) {
    const name = `order-${selector.length}.http`
    await dropFile(page, selector, { name, content: example('order.http') })
    assert.is(await verdictOf(page), 'Add a key')
    assert.ok(await page.locator('#message-note').evaluate(isInSight))
  }
  await dropFile(page, '#key-help', { name: 'public.pem', content: example('public.pem') }, 'key')
  assert.is(await verdictOf(page), 'Refused expired')
}

async function triesTheirBaseWithoutWhatCopyingAdds(page) {
  await press(page, 'Failing example')
  const [base] = await valuesOf(page, 'theirBase')
  for (const [pasted, removed] of [
    [`* The signature base:\n${base.replace(/^/gm, '* ')}\n> POST /v1/orders`, "the '* ' marks of send -v"],
    [`${base}\n`, 'the final newline'],
  ]) {
    await page.fill('#theirBase', pasted)
    assert.match(await adviceOf(page), `tried without ${removed}`)
    assert.match(await adviceOf(page), 'The signature verifies over theirs')
    assert.equal(await page.locator('mark').allTextContents(), ['v1/orders', 'orders'])
  }
  await press(page, 'Set Path prefix to /v1')
  assert.match(await adviceOf(page), /^\s*Valid.*tried without the final newline/s)
  assert.match(await page.textContent('#findings'), 'It is the same as this side’s.')
}

async function goesBackToTheEarlierCase(page) {
  await page.fill('#message', example('order.http'))
  await page.fill('#key', example('public.pem'))
  await press(page, 'Verify as of its own time')
  const own = await valuesOf(page, 'message', 'key', 'now')
  for (const _ of ['once', 'again']) {
    await signsAndVerifies(page)
  }
  assert.ok(await page.locator('#back').evaluate(isInSight))
  await press(page, 'Back to your earlier message')
  assert.equal(await valuesOf(page, 'message', 'key', 'now'), own)
  assert.is(await verdictOf(page), 'Passes at the time you set')
  assert.not.ok(await page.isVisible('#back'))

  await press(page, 'Failing example')
  await page.waitForSelector('#back')
  await press(page, 'Clear')
  assert.not.ok(await page.isVisible('#back'))
}

async function requiresNone(page) {
  const { request, keyid } = rfc9421.cases.find(({ name }) => name.includes('B.2.1'))
  await page.fill('#message', JSON.stringify(request))
  await page.fill('#key', rfc9421.keys[keyid].publicPem)
  for (const button of [
    'Set Algorithm to rsa-pss-sha512',
    'Set Required components to none',
    'Allow an unsigned body',
    'Verify as of its own time',
  ]) {
    await press(page, button)
  }
  assert.is(await verdictOf(page), 'Passes at the time you set')

  await press(page, 'Clear')
  const timeless = { key: await importSecret(SECRET), params: { created: null } }
  await enterSecret(page)
  await page.fill('#message', await capture(await signRequest(new Request('https://api.example/'), timeless)))
  assert.is(await verdictOf(page), 'Refused missing_parameter')
  await press(page, 'Set Required parameters to none')
  assert.is(await verdictOf(page), 'Valid')
}

async function namesTheNextStepForAWrongKey(page) {
  const request = new Request('https://api.example/')
  const options = { key: await importSecret('another secret'), now: () => Date.now() / 1000 - 10 }
  await page.fill('#message', await capture(await signRequest(request, options)))
  await enterSecret(page)
  assert.match(
    await adviceOf(page),
    /bad_signature.*Check that the key.*ask the sender for the signature base/s,
  )
  assert.equal(await buttonsOf(page), ['Go to Key or secret', 'Go to The sender’s base'])
  await press(page, 'Go to The sender’s base')
  assert.is(await page.evaluate('document.activeElement.id'), 'theirBase')
}

async function keepsTheVerdictAndItsCauseInSight(page) {
  async function assertInSight(...selectors) {
    await verdictOf(page)
    for (const selector of selectors) {
      assert.ok(await page.locator(selector).first().evaluate(isInSight), selector)
    }
  }
  const cause = ['#verdict', '.hints p', '.hints button']
  for (const [width, height] of [
    [360, 640],
    [390, 844],
    [1280, 800],
  ]) {
    await page.setViewportSize({ width, height })
    await press(page, 'Failing example')
    await assertInSight(...cause)
    await page.evaluate(() => {
      for (const details of document.querySelectorAll('#inputs details')) details.open = true
      document.getElementById('results').scrollTop = 300
    })
    await page.click('#label')
    await page.keyboard.type('sig1')
    await assertInSight(...cause, '#label')
  }
  await page.evaluate('scrollTo(0, document.documentElement.scrollHeight)')
  await assertInSight(...cause)
}

async function readsAMastodonRequestAndItsActor(page) {
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 })
  const publicKeyPem = publicKey.export({ type: 'spki', format: 'pem' })
  const actor = 'https://social.example/users/ann'
  const fields = `host: shop.example\ndate: ${new Date().toUTCString()}`
  const signature = sign('sha256', Buffer.from(`(request-target): get /outbox\n${fields}`), privateKey)
  const parameters = `keyId="${actor}#main-key",algorithm="rsa-sha256",headers="(request-target) host date"`
  await page.fill(
    '#message',
    `GET /outbox HTTP/1.1\n${fields}\nsignature: ${parameters},signature="${signature.toString('base64')}"\n\n`,
  )
  const publicKeyMember = { id: `${actor}#main-key`, owner: actor, publicKeyPem }
  await page.fill('#key', JSON.stringify({ id: actor, type: 'Person', publicKey: publicKeyMember }))
  await press(page, 'Set Format to cavage')
  assert.is(await verdictOf(page), 'Valid')

  await page.fill('#key', publicKeyPem)
  assert.equal(await buttonsOf(page), ['Set Algorithm to rsa-v1_5-sha256'])
  await press(page, 'Set Algorithm to rsa-v1_5-sha256')
  assert.is(await verdictOf(page), 'Valid')
}

async function opensAHarFileOnItsRefusedEntry(page) {
  const { headers } = await signRequest(new Request('https://api.example/a'), {
    key: await importSecret(SECRET),
  })
  const entry = (path, status, lines = [...headers]) => ({
    request: {
      method: 'GET',
      url: `https://api.example${path}`,
      headers: lines.map(([name, value]) => ({ name, value })),
    },
    response: { status, headers: [] },
  })
  const entries = [entry('/unsigned', 401, []), entry('/a', 200), entry('/<b>', 401)]
  await enterSecret(page)
  await page.fill('#message', JSON.stringify({ log: { entries } }))
  assert.is(await verdictOf(page), 'Refused bad_signature')
  const rows = ['2 GET https://api.example/a 200', '3 GET https://api.example/<b> 401']
  assert.equal(await page.locator('.entries button').allTextContents(), rows)
  assert.is(await page.textContent('.entries [aria-pressed="true"]'), rows[1])
  await press(page, rows[0])
  assert.is(await verdictOf(page), 'Valid')
  // The choice goes with the file.
  await page.fill('#message', await capture(await signedPost('tea')))
  assert.is(await verdictOf(page), 'Valid')
}

async function speaksInItsOwnWords(page) {
  const secret = Buffer.from(SECRET).toString('base64')
  await page.fill('#message', await capture(await signedPost('tea')))
  await page.fill('#key', secret)
  assert.match(await adviceOf(page), 'If it is a shared secret')
  await press(page, 'Set Key type to Secret: text')
  assert.is(await verdictOf(page), 'Refused bad_signature')
  await press(page, 'Set Key type to Secret: base64')
  assert.is(await verdictOf(page), 'Valid')

  await page.getByText('Policy', { exact: false }).first().click()
  await page.fill('#required', '("@method" "@path" "content-digest")')
  assert.is(await verdictOf(page), 'Valid')
  await page.fill('#required', '')
  await page.selectOption('#format', 'cavage')
  assert.not.match(await adviceOf(page), /leave/)
  await press(page, 'Set Format to RFC 9421')
  assert.is(await verdictOf(page), 'Valid')

  await page.fill('#key', example('public.pem'))
  await page.selectOption('#keyType', 'ed25519-public')
  assert.not.match(await adviceOf(page), /leave|format/)
  assert.equal(await buttonsOf(page), ['Set Key type to PEM, JWK or set'])
}

const STEPS = [
  tiesLinesByKeyboardAndPointer,
  curesTheFailingExample,
  verifiesAnOldCaptureAsOfItsTime,
  readsCurlAndJson,
  keepsAFileByteForByte,
  opensAFile,
  signsAndVerifies,
  dropsTheExampleWithItsMessage,
  takesADropAnywhere,
  triesTheirBaseWithoutWhatCopyingAdds,
  goesBackToTheEarlierCase,
  requiresNone,
  namesTheNextStepForAWrongKey,
  readsAMastodonRequestAndItsActor,
  opensAHarFileOnItsRefusedEntry,
  speaksInItsOwnWords,
  keepsTheVerdictAndItsCauseInSight,
  keepsTextAsText,
  neverShowsAStaleResult,
  fitsAPhoneAndNamesEachControl,
  storesNothing,
]

/** Runs in the page. It tries each kind of request. */
function tryRequests(url) {
  const add = (tag, properties) =>
    document.body.appendChild(Object.assign(document.createElement(tag), properties))
  window.blocked = []
  fetch(url, { mode: 'no-cors' }).catch(() => {})
  add('img', { src: url })
  add('link', { rel: 'stylesheet', href: url })
  add('iframe', { src: url })
  new FontFace('other', `url(${url})`).load().catch(() => {})
  try {
    add('form', { action: url }).submit()
  } catch {
    // Firefox throws, as well as reporting the violation.
  }
  document.head.append(Object.assign(document.createElement('base'), { href: url }))
}

const DIRECTIVES = [
  'base-uri',
  'connect-src',
  'font-src',
  'form-action',
  'frame-src',
  'img-src',
  'style-src-elem',
]

async function openPage(page) {
  await page.addInitScript(() => {
    window.blocked = []
    document.addEventListener('securitypolicyviolation', (event) =>
      window.blocked.push(event.effectiveDirective),
    )
  })
  await page.goto(PAGE)
  assert.is(await verdictOf(page), 'Valid')
}

for (const browser of BROWSERS) {
  test(`${browser}: the page does its work, and tries no request`, () =>
    withPage(async (page) => {
      const unwanted = []
      page.on('request', (request) => request.url() === PAGE || unwanted.push(request.url()))
      page.on('pageerror', (error) => unwanted.push(error.message))
      await openPage(page)
      for (const step of STEPS) {
        await press(page, 'Working example')
        assert.is(await verdictOf(page), 'Valid')
        await step(page).catch((cause) => {
          throw new Error(`${step.name}: ${cause.message}\n${cause.details ?? ''}`, { cause })
        })
      }
      assert.equal([...unwanted, ...(await page.evaluate('blocked'))], [])
    }, browser))

  test(`${browser}: the policy blocks each kind of request`, async () => {
    const received = []
    function record(request, response) {
      received.push(request.url)
      response.end()
    }
    await withListener(record, (origin) =>
      withPage(async (page) => {
        // This shows that the browser can reach the server.
        await page.goto(`${origin}/control`)
        await openPage(page)
        await page.evaluate(tryRequests, `${origin}/from-the-page`)
        let blocked = []
        while (blocked.length < DIRECTIVES.length && !received.includes('/from-the-page')) {
          blocked = await page.evaluate('[...new Set(blocked)].sort()')
        }
        assert.equal(blocked, DIRECTIVES)
      }, browser),
    )
    assert.equal(
      received.filter((url) => url !== '/favicon.ico'),
      ['/control'],
    )
  })
}

test('chromium: the page follows the colour scheme', () =>
  withPage(async (page) => {
    await openPage(page)
    const redOfBackground = async (colorScheme) => {
      await page.emulateMedia({ colorScheme })
      return Number(/\d+/.exec(await page.evaluate('getComputedStyle(document.body).backgroundColor')))
    }
    assert.ok((await redOfBackground('light')) > 200)
    assert.ok((await redOfBackground('dark')) < 50)
  }))

test.run()
