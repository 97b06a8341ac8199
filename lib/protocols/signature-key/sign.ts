import { base64url } from 'jose'
import { hashBytes } from '../../algorithms/hash.js'
import { type TextOrBytes, toBytes, toLatin1 } from '../../bytes.js'
import { parseHttps } from '../../discovery/admission.js'
import { checkNotSecret } from '../../discovery/public-key.js'
import { fail } from '../../errors.js'
import { exportPublicJwk } from '../../keys/export.js'
import type { Key, Signer } from '../../keys/types.js'
import type { RequestMessage } from '../../message/types.js'
import { checkArgument, checkOptions, isObject } from '../../options.js'
import { parseWanted } from '../../rfc9421/component.js'
import { requestComponents } from '../../rfc9421/defaults.js'
import { chooseLabel } from '../../sign/label.js'
import type { SignOptions } from '../../sign/options.js'
import { type AddFields, createSignedFields, createSignedRequest } from '../../sign/outgoing.js'
import { type SignPolicy, toSignPolicy } from '../../sign/policy.js'
import { addSignature } from '../../sign/rfc9421.js'
import { coversField, setMember } from '../naming-field.js'
import {
  FIELD,
  type Revision,
  readRevision,
  type Scheme,
  type SignatureKeyMember,
  toMember,
} from './field.js'
import { readCertificates } from './x509.js'

/** How to sign: the core's options, the scheme, and that scheme's parameters. */
export interface SignatureKeySignOptions extends SignOptions {
  /** Default `hwk`, which sends the public key itself. */
  scheme?: Scheme
  revision?: Revision
  /** `jwks_uri`: the signer's HTTPS URL. */
  id?: string
  /** `jwks_uri`: the name of its metadata under `/.well-known/`. */
  dwk?: string
  /** `jwks`: the key set's URL. */
  url?: string
  /** `jwks_uri` and `jwks`. Default: the key's `keyid`. */
  kid?: string
  /** `jwt`, `jkt-jwt` and `self-jwt`: the compact JWT. */
  jwt?: string
  /** `x509`: the URL of the PEM chain. */
  x5u?: string
  /** `x509`: the signer's certificate, in PEM or DER. `x5t` is made from it. */
  certificate?: TextOrBytes
}

type Params = SignatureKeyMember['params']

const NEEDS: Record<Scheme, readonly string[]> = {
  hwk: [],
  jwks_uri: ['id', 'dwk', 'kid'],
  jwks: ['url', 'kid'],
  jwt: ['jwt'],
  'jkt-jwt': ['jwt'],
  'self-jwt': ['jwt'],
  x509: ['x5u', 'certificate'],
}

async function inlineKey(key: Signer, revision: Revision): Promise<Params> {
  const { kid: _, alg, ...members } = await exportPublicJwk(key as Key)
  return { ...(members as Record<string, string>), alg: revision === '04' ? undefined : alg }
}

async function hashCertificate(certificate: TextOrBytes, revision: Revision): Promise<Params> {
  const bytes = toBytes(certificate)
  checkArgument(bytes, 'certificate', 'PEM text or DER bytes')
  const der = readCertificates(toLatin1(bytes))[0] ?? bytes
  if (der[0] !== 0x30) fail('invalid_key', 'The certificate is not PEM or DER')
  const hash = await hashBytes('sha-256', der)
  return { x5t: revision === '04' ? base64url.encode(hash) : hash }
}

function prepare(options: SignatureKeySignOptions): [SignPolicy, AddFields] {
  checkArgument(isObject(options), 'options', 'an object')
  const { scheme = 'hwk', revision: asked, id, dwk, url, kid, jwt, x5u, certificate, ...core } = options
  const revision = readRevision(asked)
  const policy = toSignPolicy(core)
  checkNotSecret(policy.key)
  if (!Object.hasOwn(NEEDS, scheme))
    fail('unsupported_scheme', `Only ${Object.keys(NEEDS).join(', ')} can sign`)
  // Section 7.4.
  checkArgument(
    revision === '04' || policy.params?.alg == null,
    'params.alg',
    'left out: the key states the algorithm',
  )

  const needs = NEEDS[scheme]
  const params = { id, dwk, url, kid: needs.includes('kid') ? (kid ?? policy.key.keyid) : kid, jwt, x5u }
  checkOptions(params, {
    id: 'string',
    dwk: 'string',
    url: 'string',
    kid: 'string',
    jwt: 'string',
    x5u: 'string',
  })
  for (const [name, value] of Object.entries({ ...params, certificate })) {
    const needed = needs.includes(name)
    checkArgument(
      needed === (value !== undefined),
      name,
      `${needed ? 'given' : 'left out'} for the ${scheme} scheme`,
    )
    if (needed && /^(id|url|x5u)$/.test(name)) checkArgument(parseHttps(value), name, 'an HTTPS URL')
  }

  const wanted = policy.components ?? requestComponents()
  const named = wanted.map(({ component }) => component.text)
  const components = coversField(named, 'signature-key') ? wanted : [...wanted, parseWanted('signature-key')]
  // The field names the key, so `keyid` has nothing left to say (section 4.3).
  const signed = { ...policy.params, keyid: policy.params?.keyid ?? null }

  const add: AddFields = async (draft, whole) => {
    const label = chooseLabel(draft.view, whole.label)
    const derived =
      scheme === 'hwk'
        ? await inlineKey(whole.key, revision)
        : certificate !== undefined && (await hashCertificate(certificate, revision))
    setMember(draft, FIELD, label, toMember({ label, scheme, params: { ...params, ...derived } }))
    await addSignature(draft, whole)
  }
  return [{ ...policy, components, params: signed }, add]
}

/** A signed copy of a request, whose covered `Signature-Key` tells the verifier where the key is. */
export async function signRequest<T extends RequestMessage>(
  request: T,
  options: SignatureKeySignOptions,
): Promise<T> {
  const [policy, add] = prepare(options)
  return createSignedRequest(request, policy, add)
}

/** Only the headers to set, by lower-case name, for a client that is not `fetch`. */
export const signatureHeaders = async (
  request: RequestMessage,
  options: SignatureKeySignOptions,
): Promise<Record<string, string>> => createSignedFields(request, ...prepare(options))
