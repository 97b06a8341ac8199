// It is apart from the protocol's code, since every client loads it.

/** The field that names the signer. */
export const CREDENTIAL_FIELD = 'signature-key'
