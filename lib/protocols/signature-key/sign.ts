// Signing a request whose Signature-Key tells the verifier where the key is.
import { hashBytes } from '../../algorithms/hash.js'
import { type TextOrBytes, toBytes, toLatin1 } from '../../bytes.js'
import { parseHttps } from '../../discovery/admission.js'
import { checkNotSecret } from '../../discovery/public-key.js'
import { toBase64Url } from '../../encodings.js'
import { fail } from '../../errors.js'
import type { Signer } from '../../keys/types.js'
import type { RequestMessage } from '../../message/types.js'
import { checkArgument, isObject } from '../../options.js'
import { parseWanted, type WantedComponent } from '../../rfc9421/component.js'
import { chooseWanted } from '../../sign/components.js'
import type { Draft } from '../../sign/draft.js'
import { chooseLabel } from '../../sign/label.js'
import type { SignOptions } from '../../sign/options.js'
import { createSignedFields, createSignedRequest } from '../../sign/outgoing.js'
import { coveringOnly, type SignPolicy, toSignPolicy } from '../../sign/policy.js'
import { addSignature } from '../../sign/rfc9421.js'
import { coversField, setMember } from '../naming-field.js'
import { parseCertificates } from './certificates.js'
import {
  COMPONENT,
  FIELD,
  isScheme,
  type Revision,
  SCHEMES,
  type Scheme,
  type SignatureKeyMember,
  toDictionaryMember,
  toRevision,
} from './field.js'
import { exportConveyedJwk } from './jwk.js'

/** The options that say where the key is. Each scheme needs its own, and takes no others. */
interface SchemeOptions {
  /** Required for `jwks_uri`: the signer's HTTPS URL. Default: none. */
  id?: string
  /** Required for `jwks_uri`: the name of its metadata under `/.well-known/`. Default: none. */
  dwk?: string
  /** Required for `jwks`: the key set's URL. Default: none. */
  url?: string
  /** For `jwks_uri` and `jwks`: the key's name in the set. Default: the key's `keyid`. */
  kid?: string
  /** Required for `jwt`, `jkt-jwt` and `self-jwt`: the compact JWT. Default: none. */
  jwt?: string
  /** Required for `x509`: the URL of the PEM chain. Default: none. */
  x5u?: string
  /** Required for `x509`: the signer's certificate, in PEM or DER. `x5t` is made from it. Default: none. */
  certificate?: TextOrBytes
}

/** How to sign: the core's options, the scheme, and that scheme's parameters. */
export interface SignatureKeySignOptions extends SignOptions, SchemeOptions {
  /** Default `hwk`, which sends the public key itself. */
  scheme?: Scheme
  /** The draft's revision. Default `'09'`. */
  revision?: Revision
}

/** {@link SignatureKeySignOptions}, checked and copied. */
interface SignatureKeySignPolicy extends SignPolicy {
  readonly scheme: Scheme
  readonly revision: Revision
  readonly schemeOptions: SchemeOptions
}

type MemberParams = SignatureKeyMember['params']

const NEEDED_OPTIONS: Record<Scheme, readonly string[]> = {
  hwk: [],
  jwks_uri: ['id', 'dwk', 'kid'],
  jwks: ['url', 'kid'],
  jwt: ['jwt'],
  'jkt-jwt': ['jwt'],
  'self-jwt': ['jwt'],
  x509: ['x5u', 'certificate'],
}
const URL_OPTIONS = ['id', 'url', 'x5u']

/** The first byte of a certificate in DER. */
const SEQUENCE_TAG = 0x30

function checkSchemeOption(scheme: Scheme, name: string, value: unknown): void {
  if (value !== undefined && name !== 'certificate') {
    checkArgument(typeof value === 'string', name, 'a string')
  }
  if (!NEEDED_OPTIONS[scheme].includes(name)) {
    checkArgument(value === undefined, name, `left out for the ${scheme} scheme`)
    return
  }
  checkArgument(value !== undefined, name, `given for the ${scheme} scheme`)
  if (URL_OPTIONS.includes(name)) {
    checkArgument(parseHttps(value), name, 'an HTTPS URL')
  }
}

/** Section 7.8: the field is always covered. */
function withFieldCovered(wanted: readonly WantedComponent[]): readonly WantedComponent[] {
  const texts = wanted.map(({ component }) => component.text)
  return coversField(texts, COMPONENT) ? wanted : [...wanted, parseWanted(COMPONENT)]
}

function toSignatureKeySignPolicy(options: SignatureKeySignOptions): SignatureKeySignPolicy {
  checkArgument(isObject(options), 'options', 'an object')
  const { scheme = 'hwk', revision: stated, id, dwk, url, kid, jwt, x5u, certificate, ...core } = options
  const revision = toRevision(stated)
  const policy = toSignPolicy(core)
  checkNotSecret(policy.key)
  if (!isScheme(scheme)) {
    fail('unsupported_scheme', `Only ${SCHEMES.join(', ')} can sign`)
  }
  if (revision !== '04') {
    // Section 7.4.
    const alg = policy.params?.alg ?? undefined
    checkArgument(alg === undefined, 'params.alg', 'left out: the key states the algorithm')
  }

  const schemeOptions = { id, dwk, url, kid, jwt, x5u, certificate }
  if (NEEDED_OPTIONS[scheme].includes('kid')) {
    schemeOptions.kid ??= policy.key.keyid
  }
  for (const [name, value] of Object.entries(schemeOptions)) {
    checkSchemeOption(scheme, name, value)
  }

  const components = withFieldCovered(chooseWanted('request', policy))
  // The field names the key, so `keyid` has nothing left to say (section 4.3).
  const params = { ...policy.params, keyid: policy.params?.keyid ?? null }
  return { ...coveringOnly(policy, components), params, scheme, revision, schemeOptions }
}

/** Section 3.4. Revision 04 forbids the `alg` that later ones require. */
async function toHwkParams(key: Signer, revision: Revision): Promise<MemberParams> {
  const { alg, ...members } = await exportConveyedJwk(key)
  const params: Record<string, string> = {}
  for (const [name, value] of Object.entries(members)) {
    params[name] = String(value)
  }
  return revision === '04' ? params : { ...params, alg }
}

/** Section 3.10. In revision 04 the hash is a String, as remitly-oss/httpsig-go reads it. */
async function toX5t(certificate: TextOrBytes, revision: Revision): Promise<string | Uint8Array> {
  const bytes = toBytes(certificate)
  checkArgument(bytes, 'certificate', 'PEM text or DER bytes')
  const [der = bytes] = parseCertificates(toLatin1(bytes))
  if (der[0] !== SEQUENCE_TAG) {
    fail('invalid_key', 'The certificate is not PEM or DER')
  }
  const hash = await hashBytes('sha-256', der)
  return revision === '04' ? toBase64Url(hash) : hash
}

async function toMemberParams({
  key,
  scheme,
  revision,
  schemeOptions,
}: SignatureKeySignPolicy): Promise<MemberParams> {
  if (scheme === 'hwk') {
    return toHwkParams(key, revision)
  }
  const { certificate, ...params } = schemeOptions
  return certificate === undefined ? params : { ...params, x5t: await toX5t(certificate, revision) }
}

async function addFields(draft: Draft, policy: SignatureKeySignPolicy): Promise<void> {
  const label = chooseLabel(draft.view, policy.label)
  const params = await toMemberParams(policy)
  setMember(draft, FIELD, label, toDictionaryMember({ label, scheme: policy.scheme, params }))
  await addSignature(draft, policy)
}

/**
 * Makes a signed copy of a request, whose covered `Signature-Key` carries the key or says where it is.
 *
 * @throws {SignatureError} If the request cannot be signed. A shared secret is `invalid_key`, and a field that an
 * earlier signature covers is `invalid_component`.
 * @throws {TypeError} For an option that the scheme needs or forbids, or another mistake in the options.
 * @example
 * ```ts
 * import { signRequest } from 'httpseal/signature-key'
 *
 * const signed = await signRequest(request, { key, scheme: 'jwks', url: 'https://client.example/jwks.json' })
 * ```
 */
export async function signRequest<T extends RequestMessage>(
  request: T,
  options: SignatureKeySignOptions,
): Promise<T> {
  const policy = toSignatureKeySignPolicy(options)
  return createSignedRequest(request, policy, (draft) => addFields(draft, policy))
}

/**
 * Gives only the headers that {@link signRequest} would set, by lower-case name, for a client that is not `fetch`.
 *
 * @throws {SignatureError} If the request cannot be signed. A shared secret is `invalid_key`, and a field that an
 * earlier signature covers is `invalid_component`.
 * @throws {TypeError} For an option that the scheme needs or forbids, or another mistake in the options.
 * @example
 * ```ts
 * import { signatureHeaders } from 'httpseal/signature-key'
 *
 * const headers = await signatureHeaders({ method: 'GET', url, headers: {} }, { key })
 * ```
 */
export async function signatureHeaders(
  request: RequestMessage,
  options: SignatureKeySignOptions,
): Promise<Record<string, string>> {
  const policy = toSignatureKeySignPolicy(options)
  return createSignedFields(request, policy, (draft) => addFields(draft, policy))
}
