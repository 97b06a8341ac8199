import { formatChecksOf, formatFiles } from '../../support/format-vectors.js'
import { suite } from '../../support/suite.js'

const test = suite('format vectors')
for (const [file, content] of Object.entries(formatFiles)) {
  for (const [name, check] of formatChecksOf(content)) test(`${file}: ${name}`, check)
}
test.run()
