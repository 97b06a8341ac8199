// What an editor shows for each public name. pages.test.js compiles the examples.
import * as assert from 'uvu/assert'
import { examplesOf, listEntryPoints, readExports } from '../../support/docs-hover.js'
import { suite } from '../../support/suite.js'

const test = suite('hover')

const exported = readExports()
const values = exported.filter(({ kind }) => kind !== 'type')

/** Fails with each of these exports that has an overload whose comment breaks the rule. */
function checkComments(exports, holds) {
  assert.ok(exports.length > 0)
  const failing = exports.filter((one) => !one.comments.every((comment) => holds(comment, one)))
  assert.equal(
    failing.map(({ specifier, name }) => `${name} of ${specifier}`),
    [],
  )
}

test('the declarations have exactly the values that each entry point exports', async () => {
  for (const { specifier } of listEntryPoints()) {
    const declared = values.filter((value) => value.specifier === specifier).map(({ name }) => name)
    assert.equal(declared.sort(), Object.keys(await import(specifier)).sort(), specifier)
  }
})

test('every export is described', () => {
  checkComments(exported, (comment) => comment !== '' && !comment.startsWith('@'))
})

test('every function and value has an example that imports it from its entry point', () => {
  checkComments(values, (comment, { name, specifier }) => {
    const itsImport = new RegExp(`^import \\{[^}]*\\b${name}\\b[^}]*\\} from '${specifier}'$`, 'm')
    return examplesOf(comment).some((code) => itsImport.test(code))
  })
})

test.run()
