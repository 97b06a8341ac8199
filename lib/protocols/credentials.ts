// The protocols' fields that say who is asking. A client drops them on a redirect to an origin that is not trusted.
import { CREDENTIAL_FIELD as SIGNATURE_KEY } from './signature-key/credentials.js'
import { CREDENTIAL_FIELD as SIGNATURE_AGENT } from './web-bot-auth/credentials.js'

export const CREDENTIAL_FIELDS = [SIGNATURE_KEY, SIGNATURE_AGENT]
