import commonFate from '../../spec-vectors/common-fate.json' with { type: 'json' }
import edge from '../../spec-vectors/edge.json' with { type: 'json' }
import htmsig from '../../spec-vectors/htmsig.json' with { type: 'json' }
import remitly from '../../spec-vectors/remitly.json' with { type: 'json' }
import rfc9421 from '../../spec-vectors/rfc9421.json' with { type: 'json' }
import rfc9530 from '../../spec-vectors/rfc9530.json' with { type: 'json' }
import yaronf from '../../spec-vectors/yaronf.json' with { type: 'json' }

/** The RFC 9421 files of spec-vectors/, by name. */
export const files = { rfc9421, rfc9530, edge, 'common-fate': commonFate, htmsig, remitly, yaronf }
