import { nativeChecks } from '../../support/native-checks.js'
import { suite } from '../../support/suite.js'

const test = suite('nativeKey')
for (const [name, check] of Object.entries(nativeChecks)) test(name, check)
test.run()
