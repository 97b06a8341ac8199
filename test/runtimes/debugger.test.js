// Drives dist/debugger.html from disk, as a person would, in each browser.
import { readFileSync } from 'node:fs'
import * as assert from 'uvu/assert'
import { capture } from '../../dist/explain/index.js'
import { importSecret, signRequest } from '../../dist/index.js'
import { withListener } from '../support/servers.js'
import { suite } from '../support/suite.js'
import { BROWSERS, withPage } from './browsers.js'

const test = suite('debugger', { timeLimit: 120_000 })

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
  await page.evaluate((content) => {
    const dataTransfer = new DataTransfer()
    dataTransfer.items.add(new File([content], 'request.http'))
    const drop = new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true })
    document.getElementById('message').dispatchEvent(drop)
  }, text)
  await page.waitForSelector('#message-note:not(:empty)')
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

const STEPS = [
  tiesLinesByKeyboardAndPointer,
  curesTheFailingExample,
  verifiesAnOldCaptureAsOfItsTime,
  readsCurlAndJson,
  keepsAFileByteForByte,
  opensAFile,
  signsAndVerifies,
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
