// Follows docs/debugging.md from its 401 to the cure. In an output, `...` stands for any text.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import * as assert from 'uvu/assert'
import { exportPrivatePem, exportPublicPem, generateKey, importKey } from '../../../dist/index.js'
import { parseMessage } from '../../../dist/readers/message.js'
import { execute, folder, httpseal, MAIN, save } from '../../support/command.js'
import { blocksOf } from '../../support/docs.js'
import { suite } from '../../support/suite.js'

const test = suite('debugging guide')

const SIGNED_AT = 1_790_000_000
const GUIDE_ORIGIN = 'http://127.0.0.1:9421'

const blocks = (language) =>
  blocksOf('docs/debugging.md').flatMap((block) => (block.language === language ? block.code : []))

const sessions = blocks('console').map((code) => {
  const [command, ...output] = code.split('\n')
  return { args: command.replace('$ npx httpseal ', ''), output: output.join('\n') }
})

function assertPrinted(actual, shown) {
  const pieces = shown.split('...').map((piece) => piece.replace(/[^\w\s]/g, '\\$&'))
  assert.ok(
    new RegExp(`^${pieces.join('[^]*')}$`).test(actual),
    `The guide has\n${shown}\nand not\n${actual}`,
  )
}

/** Runs the guide's server on a request that a proxy has changed, at the time that it was signed. */
async function refuseProxiedOrder(publicPem) {
  const { message } = await parseMessage(readFileSync('examples/cli/proxied.http'))
  const [{ now }, { warn }] = [Date, console]
  const log = []
  mkdirSync('.scratch', { recursive: true })
  writeFileSync('.scratch/debugging-server.js', blocks('ts')[0])
  try {
    globalThis.key = await importKey(publicPem)
    Date.now = () => SIGNED_AT * 1000
    console.warn = (line) => log.push(line)
    const { default: handler } = await import(pathToFileURL(resolve('.scratch/debugging-server.js')))
    return { response: await handler(new Request(message.url, message)), log }
  } finally {
    delete globalThis.key
    Date.now = now
    console.warn = warn
  }
}

test("the server's side: the answer, the log, the hint and the cure", async () => {
  const publicPem = readFileSync('examples/cli/public.pem', 'utf8')
  const { response, log } = await refuseProxiedOrder(publicPem)
  assert.equal(await response.json(), JSON.parse(blocks('json')[0]))
  const { code, label, keyid } = JSON.parse(log[0])
  assert.equal({ code, label, keyid }, { code: 'bad_signature', label: 'sig1', keyid: 'shop-1' })

  save('public.pem', publicPem)
  save('refused.json', `${log[0]}\n`)
  const verifying = sessions.filter(({ args }) => args.startsWith('verify'))
  assert.is(verifying.length, 2)
  const old = await httpseal(1, verifying[0].args.replace(`--now ${SIGNED_AT}`, ''))
  assert.match(old.stdout, new RegExp(`^refused \\(expired\\).*--now to ${SIGNED_AT}`, 's'))
  for (const { args, output } of verifying) {
    assertPrinted((await httpseal(output.startsWith('valid') ? 0 : 1, args)).stdout, output)
  }
})

test("the sender's side: send -v against listen", async () => {
  const key = await generateKey('ed25519', { extractable: true })
  save('key.pem', await exportPrivatePem(key))
  save('public.pem', await exportPublicPem(key))
  const [listen, send] = sessions.slice(-2)
  const server = spawn(process.execPath, [MAIN, ...listen.args.split(' '), '--port', '0'], { cwd: folder })
  try {
    const [greeting] = await Promise.race([once(server.stdout, 'data'), once(server.stderr, 'data')])
    const { host } = new URL(/http:\S+/.exec(greeting)[0])
    const onOurPort = (text) => text.replaceAll(new URL(GUIDE_ORIGIN).host, host)
    assertPrinted(`${greeting}`, onOurPort(listen.output))
    const { stdout, stderr } = await httpseal(0, onOurPort(send.args))
    assertPrinted(stderr + stdout, onOurPort(send.output))
  } finally {
    server.kill()
  }
})

test('the command that finds the page', async () => {
  const { stdout } = await execute('sh', ['-c', blocks('sh')[0]], { cwd: process.cwd() })
  assert.is(stdout.trim(), resolve('dist/debugger.html'))
})

test.run()
