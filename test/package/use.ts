import { generateKey, SignatureError, signRequest, type Verified, verifyRequest } from 'httpseal'
import { nativeKey } from 'httpseal/node'

async function main(): Promise<void> {
  const key = await generateKey('ed25519', { keyid: 'shop-1', extractable: true })
  const signed: Request = await signRequest(
    new Request('https://api.example/', { method: 'POST', body: 'x' }),
    { key },
  )
  const verified: Verified = await verifyRequest(signed, { key: nativeKey(key) })
  const moved = { method: 'POST', url: 'https://other.example/', headers: signed.headers, body: 'x' }
  const error: unknown = await verifyRequest(moved, { key }).catch((caught: unknown) => caught)
  console.log(verified.keyid, error instanceof SignatureError && error.code)
}

// @ts-expect-error A key is required: this fails to compile if the types have become `any`.
export const misuse = () => verifyRequest(new Request('https://api.example/'), {})

void main()
