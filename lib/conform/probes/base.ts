// RFC 9421 sections 2.3 to 2.5: the signature parameters, a response's request, and the signature base.
import type { ProbeTable } from '../table.js'

// A server may forbid any parameter (section 3.2.1), so each is a feature that it can lack.
const PARAMETERS: ProbeTable = {
  section: 'RFC 9421 2.3',
  title: 'Signature parameters',
  valid: {
    'parameter-order': {
      about: 'The parameters are signed in the order that they have',
      reversesParams: true,
    },
    expires: { about: 'expires is signed', introduces: 'the expires parameter', params: { expires: 60 } },
    nonce: { about: 'nonce is signed', introduces: 'the nonce parameter', params: { nonce: '{nonce}' } },
    alg: { about: 'alg is signed', introduces: 'the alg parameter', params: { alg: '{alg}' } },
    tag: { about: 'tag is signed', introduces: 'a tag of our choice', params: { tag: 'conform' } },
    'parameter-escapes': {
      about: 'A String keeps its quotes, backslashes and separators',
      control: 'tag',
      params: { tag: 'a "b\\c", d=(e);f' },
    },
    'parameter-extension': {
      about: 'A parameter that is not registered is signed too',
      introduces: 'other parameters',
      isOptional: true,
      params: { 'x-example': 'one' },
    },
    'parameter-extension-types': {
      about: 'An Integer, a Token, a Boolean and a Byte Sequence keep their types',
      control: 'parameter-extension',
      ops: ['verify', 'base'],
      params: { 'x-a': 7, 'x-b': { type: 'token', value: 'one' }, 'x-c': true, 'x-d': Uint8Array.of(1, 2) },
    },
  },
  invalid: {
    'signature-params-listed': {
      about: '@signature-params is among the covered components',
      slip: 'It skips @signature-params in the list',
      covers: ['"@signature-params"'],
    },
    'created-string': { about: 'created is a String', ops: ['verify'], params: { created: '{now}' } },
    'created-decimal': { about: 'created has a fraction', ops: ['verify'], params: { created: -0.5 } },
    'expires-string': {
      about: 'expires is a String',
      control: 'expires',
      ops: ['verify'],
      params: { expires: 'never' },
    },
    'nonce-integer': {
      about: 'nonce is an Integer',
      control: 'nonce',
      ops: ['verify'],
      params: { nonce: 7 },
    },
    'tag-token': {
      about: 'tag is a Token',
      control: 'tag',
      ops: ['verify'],
      params: { tag: { type: 'token', value: 'conform' } },
    },
    'alg-token': {
      about: 'alg is a Token',
      control: 'alg',
      ops: ['verify'],
      editsBeforeSigning: ['alg="{alg}"', 'alg={alg}'],
    },
  },
  tamper: {
    'parameter-added': {
      about: 'A parameter is added after signing',
      slip: 'It writes only the parameters that it knows into the base',
      fields: ['Signature-Input: {label}={input};x-added=1', 'Signature: {label}=:{signature}:'],
    },
    'parameter-removed': {
      about: 'A parameter is removed after signing',
      control: 'parameter-extension',
      editsAfterSigning: [';x-example="one"', ''],
    },
    'parameter-order': {
      about: 'Two parameters are swapped after signing',
      control: 'parameter-extension',
      slip: 'It sorts the parameters',
      params: { 'x-a': 1, 'x-b': 2 },
      editsAfterSigning: [';x-a=1;x-b=2', ';x-b=2;x-a=1'],
    },
    created: {
      about: 'created is moved forward after signing',
      params: { created: -5 },
      editsAfterSigning: ['created={created}', 'created={now}'],
    },
    expires: {
      about: 'expires is moved forward after signing',
      control: 'expires',
      editsAfterSigning: ['expires={expires}', 'expires={expires}0'],
    },
    nonce: {
      about: 'The nonce is changed after signing',
      control: 'nonce',
      editsAfterSigning: ['nonce="', 'nonce="x'],
    },
    tag: {
      about: 'The tag is changed after signing',
      control: 'tag',
      params: { tag: 'other' },
      editsAfterSigning: ['tag="other"', 'tag="conform"'],
    },
  },
}

const REQUEST_COMPONENTS: ProbeTable = {
  section: 'RFC 9421 2.4',
  title: 'Request components in a response',
  valid: {
    req: {
      about: ';req covers a field of the request',
      control: 'response',
      introduces: 'req',
      request: { headers: ['X-Example: One'] },
      covers: ['"x-example";req: One'],
    },
    'req-derived': {
      about: ';req covers derived components of the request',
      control: 'req',
      request: { method: 'DELETE', url: 'https://example.com/foo?a=1' },
      covers: [
        '"@authority";req: example.com',
        '"@method";req: DELETE',
        '"@path";req: /foo',
        '"@query";req: ?a=1',
      ],
    },
    'req-and-own': {
      about: 'One name is covered in both the request and the response',
      control: 'req',
      headers: ['X-Example: Two'],
      covers: ['"x-example": Two', '"x-example";req: One'],
    },
    'req-key': {
      about: ';req goes with ;key',
      control: 'req',
      fieldTypes: { priority: 'dictionary' },
      request: { headers: ['Priority: u=1, i'] },
      covers: ['"priority";key="u";req: 1'],
    },
    'req-key-order': {
      about: "An identifier's parameters keep their order",
      control: 'req-key',
      covers: ['"priority";req;key="u": 1'],
    },
    'req-query-param': {
      about: ';req goes with ;name',
      control: 'req',
      request: { query: '?a=1' },
      covers: ['"@query-param";name="a";req: 1'],
    },
  },
  invalid: {
    'req-in-request': {
      about: 'A request covers a derived component with ;req',
      control: 'method',
      slip: 'It ignores ;req in a request',
      covers: ['"@method";req: {method}'],
    },
    'req-field-in-request': {
      about: 'A request covers a field with ;req',
      control: 'field',
      slip: 'It ignores ;req in a request',
      covers: ['"x-example";req: One'],
    },
    'req-only-in-response': {
      about: ';req covers a field that only the response has',
      control: 'req',
      slip: 'It ignores ;req',
      request: {},
      headers: ['X-Example: One'],
    },
    'req-status': { about: '@status is covered with ;req', control: 'req', covers: ['"@status";req: 200'] },
    'req-twice-reordered': {
      about: 'One identifier is covered twice, with its parameters in two orders',
      control: 'req-key',
      covers: ['"priority";key="u";req: 1', '"priority";req;key="u": 1'],
    },
  },
  tamper: {
    req: {
      about: "The request's covered field is changed",
      control: 'req',
      request: { headers: ['X-Example: Two'] },
    },
    'req-other-request': {
      about: 'A response is offered as the answer to another path',
      control: 'req-derived',
      request: { method: 'DELETE', url: 'https://example.com/bar?a=1' },
    },
  },
}

const BASE: ProbeTable = {
  section: 'RFC 9421 2.5',
  title: 'The signature base',
  valid: {
    'component-order': {
      about: 'The lines of the base are in the order of the list',
      control: 'field',
      headers: ['X-A: 1', 'X-B: 1'],
      covers: ['"x-b": 1', '"x-a": 1'],
    },
    'no-components': {
      about: 'A signature may cover no component',
      isForLibraries: true,
      omits: 'all',
    },
  },
  invalid: {
    'component-twice': {
      about: 'A component is covered twice',
      control: 'field',
      covers: ['"x-example": One', '"x-example": One'],
    },
    'component-twice-one-line': {
      about: 'A component is listed twice, and has one line in the base',
      control: 'field',
      ops: ['verify'],
      slip: 'It keeps the components in a map, which hides a repeated one',
      covers: ['"x-example": One', '"x-example"'],
    },
    'component-unknown-parameter': {
      about: 'A component has a parameter that is unknown',
      control: 'field',
      slip: 'It ignores a parameter that it does not know',
      covers: ['"x-example";unknown: One'],
    },
    'component-name-on-field': {
      about: 'A field has the parameter name, which is for @query-param',
      control: 'field',
      covers: ['"x-example";name="a": One'],
    },
    'component-key-on-derived': {
      about: 'A derived component has the parameter key, which is for fields',
      control: 'method',
      covers: ['"@method";key="a": {method}'],
    },
    'component-token': {
      about: 'A component name is a Token, and not a String',
      control: 'field',
      ops: ['verify', 'base'],
      covers: ['x-example: One'],
    },
  },
  tamper: {
    'component-order': {
      about: 'Two components are swapped in the list after signing',
      control: 'component-order',
      slip: 'It sorts the components',
      covers: ['"x-a": 1', '"x-b": 1'],
      editsAfterSigning: ['"x-a" "x-b"', '"x-b" "x-a"'],
    },
    'component-removed': {
      about: 'A component is removed from the list after signing',
      control: 'component-order',
      editsAfterSigning: [' "x-a"', ''],
    },
    'component-added': {
      about: 'A component is added to the list after signing',
      control: 'component-order',
      covers: ['"x-b": 1'],
      editsAfterSigning: ['"x-b"', '"x-b" "x-a"'],
    },
    'base-final-newline': {
      about: 'The base was signed with a newline at its end',
      slip: 'It ends the base with a newline',
      signing: 'final-newline',
    },
    'base-crlf': {
      about: 'The base was signed with CRLF between its lines',
      slip: 'It ends the lines of the base with CRLF',
      headers: ['X-Example: One'],
      covers: ['"x-example": One'],
      signing: 'crlf',
    },
    'base-without-params': {
      about: 'The base was signed without its last line',
      slip: 'It leaves @signature-params out of the base',
      signing: 'without-params',
    },
  },
}

export const BASE_TABLES = [PARAMETERS, REQUEST_COMPONENTS, BASE]
