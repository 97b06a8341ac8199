// Prints a line for each vector in spec-vectors/.
import { formatChecksOf, formatFiles } from './support/format-vectors.js'
import { revision04Checks } from './support/signature-key-vectors.js'
import { files } from './support/vector-files.js'
import { checksOf } from './support/vectors.js'

const checks = [
  ...Object.entries(files).map(([file, content]) => [file, checksOf(content)]),
  ...Object.entries(formatFiles).map(([file, content]) => [file, formatChecksOf(content)]),
  ['signature-key-04', revision04Checks],
]

let passed = 0
let failed = 0
for (const [file, list] of checks) {
  for (const [name, check] of list) {
    try {
      await check()
      passed++
      console.log(`ok    ${file}: ${name}`)
    } catch (error) {
      failed++
      console.log(`FAIL  ${file}: ${name}: ${error.message}`)
    }
  }
}
console.log(`${passed} passed, ${failed} failed`)
process.exitCode = failed ? 1 : 0
