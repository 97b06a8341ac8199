import { suite } from '../support/suite.js'
import { files } from '../support/vector-files.js'
import { checksOf } from '../support/vectors.js'

const test = suite('vectors')
for (const [file, content] of Object.entries(files)) {
  for (const [name, check] of checksOf(content)) test(`${file}: ${name}`, check)
}
test.run()
