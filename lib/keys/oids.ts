// Object identifiers, each as the hex of its DER content, below its name and dotted form.

export const Oid = {
  /** rsaEncryption, 1.2.840.113549.1.1.1 (RFC 8017 appendix A.1). */
  rsaEncryption: '2a864886f70d010101',
  /** id-RSASSA-PSS, 1.2.840.113549.1.1.10 (RFC 4055 section 3.1). */
  rsassaPss: '2a864886f70d01010a',
  /** id-ecPublicKey, 1.2.840.10045.2.1 (RFC 5480 section 2.1.1). */
  ecPublicKey: '2a8648ce3d0201',
  /** secp256r1, 1.2.840.10045.3.1.7 (RFC 5480 section 2.1.1.1). */
  p256: '2a8648ce3d030107',
  /** secp384r1, 1.3.132.0.34 (RFC 5480 section 2.1.1.1). */
  p384: '2b81040022',
  /** secp521r1, 1.3.132.0.35 (RFC 5480 section 2.1.1.1). */
  p521: '2b81040023',
  /** id-Ed25519, 1.3.101.112 (RFC 8410 section 3). */
  ed25519: '2b6570',
  /** id-ml-dsa-44, 2.16.840.1.101.3.4.3.17 (RFC 9881 section 2). */
  mlDsa44: '608648016503040311',
  /** id-ml-dsa-65, 2.16.840.1.101.3.4.3.18 (RFC 9881 section 2). */
  mlDsa65: '608648016503040312',
  /** id-ml-dsa-87, 2.16.840.1.101.3.4.3.19 (RFC 9881 section 2). */
  mlDsa87: '608648016503040313',
  /** id-sha256, 2.16.840.1.101.3.4.2.1 (RFC 4055 section 2.1). */
  sha256: '608648016503040201',
  /** id-sha384, 2.16.840.1.101.3.4.2.2 (RFC 4055 section 2.1). */
  sha384: '608648016503040202',
  /** id-sha512, 2.16.840.1.101.3.4.2.3 (RFC 4055 section 2.1). */
  sha512: '608648016503040203',
} as const
