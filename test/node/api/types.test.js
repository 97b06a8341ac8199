// The types that a handler gets. test/package compiles the package with Cloudflare's types.
import { spawnSync } from 'node:child_process'
import * as assert from 'uvu/assert'
import { suite } from '../../support/suite.js'

const test = suite('types')

function compiles(file) {
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node'.split(' ')
  const args = ['node_modules/typescript/bin/tsc', ...flags, file]
  const { status, stdout } = spawnSync(process.execPath, args, { encoding: 'utf8' })
  assert.is(status, 0, stdout)
}

test('`verified` may be undefined with allowUnsigned and reportOnly, and only with them', () => {
  compiles('test/support/guard-types.ts')
})

test('a handler gets the type of its verifier, and cannot claim another', () => {
  compiles('test/support/verifier-types.ts')
})

test.run()
