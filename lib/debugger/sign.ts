// From the form to a signed message.

import { utf8 } from '../bytes.js'
import { capture } from '../explain/capture.js'
import { signRequest as signCavageRequest } from '../formats/cavage/sign.js'
import { exportPublicJwk } from '../keys/export.js'
import type { Key } from '../keys/types.js'
import type { FieldLine } from '../message/types.js'
import { checkArgument } from '../options.js'
import { checkCavageLabel } from '../readers/formats.js'
import { parseKey } from '../readers/key.js'
import type { ParsedMessage, SavedMessage } from '../readers/types.js'
import type { SignOptions } from '../sign/options.js'
import { signRequest, signResponse } from '../sign/sign.js'
import { toAdvice } from './advice.js'
import { type Form, findBytes, findText } from './form.js'
import { toKeyHeadline } from './key-advice.js'
import { type Report, type SignedMessage, toUnreadable, toWaiting } from './report.js'
import { findList, findNumber, parseFormKey, parseFormMessage, toSharedOptions } from './settings.js'

const PRINTABLE_ASCII = /^[ -~]*$/

function signSaved(
  { message, request }: ParsedMessage,
  form: Form,
  options: SignOptions,
): Promise<SavedMessage> {
  if (form.format === 'cavage') {
    const { label, fieldTypes: _, ...shared } = options
    checkArgument('method' in message, 'The message', 'a request in the cavage format')
    checkArgument(options.key.keyid, 'keyid', 'set in the cavage format')
    checkCavageLabel(label)
    return signCavageRequest(message, { ...shared, label })
  }
  const tag = findText(form, 'tag')
  checkArgument(PRINTABLE_ASCII.test(tag ?? ''), 'tag', 'printable ASCII')
  const tagged = { ...options, params: { tag } }
  return 'method' in message ? signRequest(message, tagged) : signResponse(message, { ...tagged, request })
}

function toFieldText([name, value]: FieldLine): string {
  return `${name.toLowerCase()}: ${value.trim()}`
}

function listNewFields(given: SavedMessage, signed: SavedMessage): string[] {
  const earlier = new Set(given.headers.map(toFieldText))
  return signed.headers.map(toFieldText).filter((text) => !earlier.has(text))
}

/** A private key goes no further: the verifying form gets its public half. */
async function toVerifyingKey(key: Key, form: Form): Promise<Form> {
  if (key.type === 'secret') {
    return { key: form.key, keyType: form.keyType }
  }
  return { key: JSON.stringify(await exportPublicJwk(key)), keyType: '' }
}

async function createSignedMessage(parsed: ParsedMessage, key: Key, form: Form): Promise<SignedMessage> {
  let base = ''
  const signed = await signSaved(parsed, form, {
    ...toSharedOptions(form),
    key,
    components: findList(form, 'components'),
    expiresIn: findNumber(form, 'expiresIn'),
    replace: true,
    onBase(text) {
      base = text
    },
  })
  const message = await capture(signed)
  const request = parsed.request && (await capture(parsed.request))
  return {
    fields: listNewFields(parsed.message, signed).join('\n'),
    base,
    capture: message,
    verifying: {
      ...form,
      ...(await toVerifyingKey(key, form)),
      message: utf8(message),
      request,
      entry: '',
      side: '',
    },
  }
}

/** It never throws: whatever is wrong with the form is the report's headline. */
export async function signForm(form: Form): Promise<Report> {
  const messageBytes = findBytes(form.message)
  const keyBytes = findBytes(form.key)
  if (!messageBytes || !keyBytes) {
    return { headline: toWaiting('Add a message and a key', 'Signing takes a private key or a secret.') }
  }
  const parse = (settings: Form) => parseFormKey(keyBytes, settings, parseKey)
  let key: Key
  try {
    key = await parse(form)
  } catch (error) {
    return { headline: await toKeyHeadline({ error, form, parse }) }
  }
  try {
    const parsed = await parseFormMessage(messageBytes, form)
    const text = `The signature is made with ${key.alg}, and replaces any that the message had.`
    return {
      headline: { tone: 'signed', title: 'Signed', detail: toAdvice(text) },
      hints: parsed.notes.map((note) => toAdvice(note, 'note')),
      signed: await createSignedMessage(parsed, key, form),
    }
  } catch (error) {
    return { headline: toUnreadable('The message cannot be signed', error) }
  }
}
