// What package.json says. test/package installs the result.
import { readFileSync } from 'node:fs'
import * as assert from 'uvu/assert'
import { GENERATED } from '../../.ci/exports.js'
import { suite } from '../support/suite.js'

const test = suite('package')

test('the export paths are those of the table in .ci/exports.js', () => {
  const { exports, typesVersions } = JSON.parse(readFileSync('package.json', 'utf8'))
  // The order of conditions decides which build is loaded.
  assert.is(JSON.stringify({ exports, typesVersions }, null, 2), JSON.stringify(GENERATED, null, 2))
})

test.run()
