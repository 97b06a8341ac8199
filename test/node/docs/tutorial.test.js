// The pages that a newcomer starts with say what really happens.
import { execFileSync, spawn } from 'node:child_process'
import { createHash, createPublicKey, verify } from 'node:crypto'
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import * as assert from 'uvu/assert'
import { MAIN } from '../../support/command.js'
import { blocksOf } from '../../support/docs.js'
import { freePort, untilListening } from '../../support/servers.js'
import { suite } from '../../support/suite.js'

const test = suite('tutorial')

const codeOf = (page, wanted) =>
  blocksOf(page).flatMap(({ language, code }) => (language === wanted ? code : []))

test("the tutorial's commands and programs print what it shows", async () => {
  // Inside the package, so that the programs can import it by name.
  const cwd = '.scratch/tutorial'
  rmSync(cwd, { recursive: true, force: true })
  mkdirSync(cwd, { recursive: true })
  const port = await freePort()
  for (const code of codeOf('docs/tutorial.md', 'mjs')) {
    writeFileSync(`${cwd}/${/^\/\/ (\S+)/.exec(code)[1]}`, code.replaceAll('8080', port))
  }
  const [commands] = codeOf('docs/tutorial.md', 'sh')
  execFileSync('sh', ['-ec', commands.replaceAll('npx httpseal', `"${process.execPath}" "${MAIN}"`)], { cwd })

  const server = spawn(process.execPath, ['server.mjs'], { cwd, stdio: ['ignore', 'ignore', 'inherit'] })
  try {
    await untilListening(port)
    const printed = ['client.mjs', 'cheat.mjs'].map((file) =>
      execFileSync(process.execPath, [file], { cwd, encoding: 'utf8' }),
    )
    assert.equal(printed, codeOf('docs/tutorial.md', 'text'))
  } finally {
    server.kill('SIGKILL')
  }
})

test('the request on the concepts page and in the README is signed over the base that is shown', () => {
  const [request] = codeOf('docs/concepts.md', 'http')
  const base = codeOf('docs/concepts.md', 'text')[0].trimEnd()
  const header = (name) => new RegExp(`^${name}: (.*)$`, 'm').exec(request)[1]
  // RFC 9421 appendix B.1.4.
  const jwk = { kty: 'OKP', crv: 'Ed25519', x: 'JrQLj5P_89iXES9-vFgrIy29clF9CC_oPPsw3c5D0bs' }
  const signature = Buffer.from(header('Signature').split(':')[1], 'base64')
  assert.ok(verify(null, Buffer.from(base), createPublicKey({ key: jwk, format: 'jwk' }), signature))

  const body = request.split('\n\n')[1].trimEnd()
  assert.is(header('Content-Digest'), `sha-256=:${createHash('sha256').update(body).digest('base64')}:`)
  assert.is(execFileSync(process.execPath, [MAIN, 'base', '-'], { input: request, encoding: 'utf8' }), base)
  for (const line of codeOf('README.md', 'http')[0].trimEnd().split('\n'))
    assert.ok(request.includes(line), line)
})

test.run()
