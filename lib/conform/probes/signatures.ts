// RFC 9421 sections 3 and 4: signing, verifying, the algorithms, and the two fields.
import type { RegisteredAlgorithm } from '../../algorithms/names.js'
import type { ProbeRows, ProbeTable } from '../table.js'

const INPUT = 'Signature-Input: {label}={input}'
const SIGNATURE = 'Signature: {label}=:{signature}:'

const SIGNING: ProbeTable = {
  section: 'RFC 9421 3.1',
  title: 'Creating a signature',
  valid: {
    created: {
      about: 'A signer that is given no created adds it',
      level: 'should',
      ops: ['sign'],
      params: { created: null },
    },
  },
}

const VERIFYING: ProbeTable = {
  section: 'RFC 9421 3.2',
  title: 'Verifying a signature',
  valid: {
    plain: { about: 'An ordinary signed request' },
    // Section 4.1 forbids the sender to write this, so a verifier may also refuse it.
    'input-whitespace': {
      about: 'Signature-Input has optional spaces, which the base does not',
      level: 'observed',
      editsAfterSigning: ['(', '( '],
    },
  },
  tamper: {
    unsigned: { about: 'The message has no signature', fields: [] },
    'signature-first-bit': { about: "The signature's first bit is changed", signing: 'first-bit-flipped' },
    'signature-last-bit': {
      about: "The signature's last bit is changed",
      slip: 'It compares only the start of a signature',
      signing: 'last-bit-flipped',
    },
    'signature-truncated': {
      about: 'The signature is cut in half',
      slip: 'It compares only as many bytes as were sent',
      signing: 'truncated',
    },
    'signature-extended': {
      about: 'A byte is added to the signature',
      slip: 'It ignores the bytes after a signature',
      signing: 'extended',
    },
    'signature-empty': { about: 'The signature is empty', signing: 'empty' },
    'other-key': { about: "A stranger's key signed, under our keyid", signing: 'stranger' },
    'other-key-and-keyid': {
      about: "A stranger's key signed, under a keyid of its own",
      slip: 'It takes an unknown key for nothing to verify',
      params: { keyid: 'stranger' },
      signing: 'stranger',
    },
    // Step 5 lets a verifier that has one fixed key ignore keyid.
    'other-keyid': {
      about: 'Our key signed, under another keyid',
      level: 'observed',
      params: { keyid: 'stranger' },
    },
    'other-alg': {
      about: "alg names another algorithm than the key's",
      slip: 'It does not compare alg with the key',
      params: { alg: '{other-alg}' },
    },
    'alg-none': {
      about: 'alg is "none", and the signature is empty',
      params: { alg: 'none' },
      signing: 'empty',
    },
    'alg-unknown': {
      about: 'alg names no registered algorithm',
      slip: 'It does not compare alg with the key',
      params: { alg: 'unknown' },
    },
    'input-signed-raw': {
      about: 'Signature-Input has optional spaces, and was signed with them',
      slip: 'It copies Signature-Input into the base, and does not serialize it',
      editsBeforeSigning: ['(', '( '],
    },
    'label-absent': {
      about: 'No signature has the label that the verifier was told to check',
      isForLibraries: true,
      slip: 'It ignores the label',
      fields: ['Signature-Input: other={input}', 'Signature: other=:{signature}:'],
    },
  },
}

/** The rows that every algorithm has, and those that are its own. */
function toAlgorithmTable(
  section: string,
  alg: RegisteredAlgorithm,
  own: { valid?: ProbeRows; tamper?: ProbeRows } = {},
): ProbeTable {
  const confusion: ProbeRows = {
    [`${alg}-as-hmac`]: {
      about: 'alg says hmac-sha256, and the public key was used as the secret',
      control: alg,
      slip: 'It lets the message choose the algorithm',
      params: { alg: 'hmac-sha256' },
      signing: 'public-key-as-secret',
    },
  }
  return {
    section: `RFC 9421 ${section}`,
    title: alg,
    valid: {
      [alg]: { about: `A signature by ${alg}`, introduces: alg, alg },
      [`${alg}-named`]: { about: `alg names ${alg}`, control: 'alg', alg },
      ...own.valid,
    },
    tamper: {
      [alg]: { about: `A signature by ${alg} is changed`, control: alg, signing: 'last-bit-flipped' },
      [`${alg}-zeros`]: { about: 'The signature is all zeros', control: alg, signing: 'zeros' },
      ...(alg === 'hmac-sha256' ? {} : confusion),
      ...own.tamper,
    },
  }
}

function toEcdsaTable(section: string, alg: RegisteredAlgorithm): ProbeTable {
  return toAlgorithmTable(section, alg, {
    valid: {
      [`${alg}-short-r`]: { about: 'r starts with a zero byte', control: alg, signing: 'short-r' },
      [`${alg}-high-s`]: {
        about: "s is in the upper half of the curve's order",
        control: alg,
        signing: 'high-s',
      },
    },
    tamper: {
      [`${alg}-der`]: {
        about: 'The signature is in DER, and not r and s side by side',
        control: alg,
        slip: 'It reads ECDSA signatures as DER',
        signsWith: { dsaEncoding: 'der' },
      },
    },
  })
}

const RSA_PSS = toAlgorithmTable('3.3.1', 'rsa-pss-sha512', {
  tamper: {
    'rsa-pss-short-salt': {
      about: 'The salt has 32 bytes, and not 64',
      control: 'rsa-pss-sha512',
      slip: "It does not fix the salt's length at 64 bytes",
      signsWith: { saltLength: 32 },
    },
    'rsa-pss-long-salt': {
      about: 'The salt has 190 bytes, the most that a key of 2048 bits allows',
      control: 'rsa-pss-sha512',
      slip: "It does not fix the salt's length at 64 bytes",
      signsWith: { saltLength: 190 },
    },
    'rsa-pss-other-padding': {
      about: 'The padding is that of PKCS #1 v1.5',
      control: 'rsa-pss-sha512',
      slip: 'It uses the padding of PKCS #1 v1.5',
      signsWith: { alg: 'RS512' },
    },
    'rsa-pss-named-v1_5': {
      about: 'alg says rsa-v1_5-sha256, which made the signature, but the key is for RSA-PSS',
      control: 'rsa-pss-sha512',
      slip: 'It lets the message choose the algorithm',
      // A server may have been told to use its key with either padding.
      isForLibraries: true,
      params: { alg: 'rsa-v1_5-sha256' },
      signsWith: { alg: 'rsa-v1_5-sha256' },
    },
  },
})

const RSA_V1_5 = toAlgorithmTable('3.3.2', 'rsa-v1_5-sha256', {
  tamper: {
    'rsa-v1_5-other-hash': {
      about: 'The hash is SHA-512',
      control: 'rsa-v1_5-sha256',
      slip: 'It hashes with SHA-512',
      signsWith: { alg: 'RS512' },
    },
  },
})

const JWS: ProbeTable = {
  section: 'RFC 9421 3.3.7',
  title: 'JSON Web Signature algorithms',
  tamper: {
    'alg-jws-name': {
      about: "alg is HS256, which is the JWS name of the key's algorithm",
      control: 'hmac-sha256',
      level: 'observed',
      params: { alg: 'HS256' },
    },
  },
}

const FIELDS: ProbeTable = {
  section: 'RFC 9421 4',
  title: 'Signature-Input and Signature',
  valid: {
    label: { about: 'The signer chooses the label', introduces: 'a label of our choice', label: 'other' },
    'label-punctuation': {
      about: 'A label may be any key of a Dictionary',
      control: 'label',
      label: 'my-sig_2.a*',
    },
    'signature-names-case': {
      about: 'The two fields are found in any letter case and order',
      fields: ['SIGNATURE: {label}=:{signature}:', 'signature-input: {label}={input}'],
    },
    'signature-in-trailers': {
      about: 'The two fields are trailers, which a sender may choose and a recipient may drop',
      level: 'observed',
      body: true,
      hasFieldsInTrailers: true,
    },
  },
  tamper: {
    'input-missing': { about: 'Signature-Input is removed', fields: [SIGNATURE] },
    'signature-missing': { about: 'Signature is removed', fields: [INPUT] },
    'fields-empty': {
      about: 'Both fields are empty',
      slip: 'It takes no signature at all for no failure',
      fields: ['Signature-Input: ', 'Signature: '],
    },
    'other-label': {
      about: 'Signature has another label than Signature-Input',
      slip: 'It pairs the members by their place, and not by their label',
      fields: [INPUT, 'Signature: x{label}=:{signature}:'],
    },
    'other-input-label': {
      about: 'Signature-Input has another label than Signature',
      slip: 'It pairs the members by their place, and not by their label',
      fields: ['Signature-Input: x{label}={input}', SIGNATURE],
    },
    'input-malformed': { about: 'Signature-Input is not a Dictionary', fields: [`${INPUT}, =(`, SIGNATURE] },
    'input-not-a-list': {
      about: 'The member of Signature-Input is not an Inner List',
      fields: ['Signature-Input: {label}="@method";created={now}', SIGNATURE],
    },
    'signature-malformed': { about: 'Signature is not a Dictionary', fields: [INPUT, `${SIGNATURE}x`] },
    'signature-string': {
      about: 'The signature is a String, and not a Byte Sequence',
      fields: [INPUT, 'Signature: {label}="{signature}"'],
    },
    'label-repeated': {
      about: 'A second, false signature has the same label',
      slip: 'It takes the first member of a label, where a Dictionary keeps the last',
      fields: [INPUT, SIGNATURE, 'Signature: {label}=:AAAA:'],
    },
    // The sender breaks section 4, but a verifier that follows the steps of section 3.2 does not notice.
    'label-repeated-first': {
      about: 'An earlier, false signature has the same label',
      level: 'observed',
      fields: [INPUT, 'Signature: {label}=:AAAA:', SIGNATURE],
    },
    'label-unpaired': {
      about: 'Beside a valid signature, a label is in one field only',
      level: 'observed',
      fields: [`${INPUT}, unpaired=()`, SIGNATURE],
    },
  },
}

const EARLIER = ['Signature-Input: earlier=();created={now}', 'Signature: earlier=:AAAA:']

const SEVERAL: ProbeTable = {
  section: 'RFC 9421 4.3',
  title: 'Multiple signatures',
  valid: {
    'two-signatures': {
      about: 'A message has two valid signatures',
      introduces: 'several signatures',
      second: 'own',
      fields: [
        'Signature-Input: second={second-input}, {label}={input}',
        'Signature: second=:{second-signature}:, {label}=:{signature}:',
      ],
    },
    'two-signatures-order': {
      about: 'The two fields have their labels in different orders',
      control: 'two-signatures',
      fields: [
        `${INPUT}, second={second-input}`,
        'Signature: second=:{second-signature}:, {label}=:{signature}:',
      ],
    },
    'two-signatures-lines': {
      about: 'Each signature has lines of its own',
      control: 'two-signatures',
      fields: [
        'Signature-Input: second={second-input}',
        'Signature: second=:{second-signature}:',
        INPUT,
        SIGNATURE,
      ],
    },
    'beside-earlier': {
      about: 'A message that has a signature gets another',
      introduces: 'several signatures',
      isOptional: true,
      ops: ['sign'],
      headers: EARLIER,
    },
  },
  invalid: {
    'label-taken': {
      about: 'A signer is given a label that is taken',
      control: 'beside-earlier',
      ops: ['sign'],
      label: 'earlier',
    },
  },
  tamper: {
    'beside-stranger': {
      about: "Our signature is changed, and a stranger's valid one stands beside it",
      control: 'two-signatures',
      second: 'stranger',
      signing: 'last-bit-flipped',
    },
    'beside-valid': {
      about: 'The signature that the verifier was told to check is changed, and another is valid',
      control: 'two-signatures',
      isForLibraries: true,
      slip: 'It ignores the label',
      signing: 'last-bit-flipped',
    },
  },
  policy: {
    'second-signature': {
      about: "A stranger's signature stands before our valid one",
      control: 'two-signatures',
      second: 'stranger',
    },
  },
}

export const SIGNATURE_TABLES = [
  SIGNING,
  VERIFYING,
  RSA_PSS,
  RSA_V1_5,
  toAlgorithmTable('3.3.3', 'hmac-sha256'),
  toEcdsaTable('3.3.4', 'ecdsa-p256-sha256'),
  toEcdsaTable('3.3.5', 'ecdsa-p384-sha384'),
  toAlgorithmTable('3.3.6', 'ed25519'),
  JWS,
  FIELDS,
  SEVERAL,
]
