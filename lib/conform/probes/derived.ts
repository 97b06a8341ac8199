// RFC 9421 section 2.2: derived components.
//
// Most tampering here changes what was signed, and not what is sent, so that a server gets only its own
// method, host and path.
import type { ProbeTable } from '../table.js'

const NAMES: ProbeTable = {
  section: 'RFC 9421 2.2',
  title: 'Derived components',
  invalid: {
    'derived-unknown': { about: 'A derived component is unknown', covers: ['"@unknown": '] },
    'derived-unknown-no-line': {
      about: 'A derived component is unknown, and has no line in the base',
      ops: ['verify'],
      slip: 'It skips a component that it does not know',
      covers: ['"@unknown"'],
    },
    'derived-upper-case': {
      about: 'A derived component is named in upper case',
      control: 'method',
      covers: ['"@METHOD": {method}'],
    },
    'derived-from-field': {
      about: 'An unknown derived component has a field of its name',
      isForLibraries: true,
      slip: 'It looks for derived components among the fields',
      headers: ['@unknown: One'],
      covers: ['"@unknown": One'],
    },
  },
}

const METHOD: ProbeTable = {
  section: 'RFC 9421 2.2.1',
  title: '@method',
  valid: {
    method: { about: '@method is the method', introduces: '@method', covers: ['"@method": {method}'] },
    'method-head': {
      about: '@method is HEAD for a HEAD request',
      control: 'method',
      introduces: 'HEAD',
      method: 'HEAD',
    },
    'method-case': {
      about: 'The method keeps its letter case',
      control: 'method',
      method: 'query',
      covers: ['"@method": query'],
    },
  },
  tamper: {
    method: { about: 'The method is changed', control: 'method', covers: ['"@method": X{method}'] },
    'method-head': {
      about: 'A signed GET is sent as HEAD',
      control: 'method',
      slip: 'It takes HEAD for GET',
      method: 'HEAD',
      covers: ['"@method": GET'],
    },
    'method-case': {
      about: "The method's letter case is changed",
      control: 'method',
      slip: 'It puts the method in upper case',
      method: 'query',
      covers: ['"@method": QUERY'],
    },
  },
}

const TARGET_URI: ProbeTable = {
  section: 'RFC 9421 2.2.2',
  title: '@target-uri',
  valid: {
    'target-uri': {
      about: '@target-uri is the whole URI',
      introduces: '@target-uri',
      query: '',
      covers: ['"@target-uri": {origin}{path}'],
    },
    'target-uri-query': {
      about: '@target-uri has the query',
      control: 'target-uri',
      introduces: 'a query in @target-uri',
      query: '?a=1',
      covers: ['"@target-uri": {origin}{path}?a=1'],
    },
    'target-uri-escapes': {
      about: "@target-uri keeps the query's escapes",
      control: 'target-uri-query',
      query: '?b=%2D%2f&a=x+y',
      covers: ['"@target-uri": {origin}{path}?b=%2D%2f&a=x+y'],
    },
    'target-uri-port': {
      about: "@target-uri has the port and the path's escapes",
      control: 'target-uri',
      url: 'https://example.com:8443/a%20b%2Fc',
      covers: ['"@target-uri": https://example.com:8443/a%20b%2Fc'],
    },
  },
  tamper: {
    'target-uri-host': {
      about: 'The host in @target-uri is changed',
      control: 'target-uri',
      covers: ['"@target-uri": {scheme}://other.example{path}'],
    },
    'target-uri-query-added': {
      about: 'A query is added to @target-uri',
      control: 'target-uri',
      slip: 'It leaves the query out of @target-uri',
      query: '?a=1',
    },
  },
}

const AUTHORITY: ProbeTable = {
  section: 'RFC 9421 2.2.3',
  title: '@authority',
  valid: {
    authority: {
      about: '@authority is the host and any port',
      introduces: '@authority',
      covers: ['"@authority": {authority}'],
    },
    'authority-case': {
      about: 'The host is put in lower case',
      control: 'authority',
      url: 'https://WWW.Example.COM/foo',
      covers: ['"@authority": www.example.com'],
    },
    'authority-port': {
      about: 'A port that is not the default stays',
      control: 'authority',
      url: 'https://example.com:8443/foo',
      covers: ['"@authority": example.com:8443'],
    },
    'authority-default-port': {
      about: 'The default port of https is left out',
      control: 'authority',
      url: 'https://example.com:443/foo',
      covers: ['"@authority": example.com'],
    },
    'authority-default-port-http': {
      about: 'The default port of http is left out',
      control: 'authority',
      url: 'http://example.com:80/foo',
      covers: ['"@authority": example.com'],
    },
    'authority-other-default-port': {
      about: "Another scheme's default port stays",
      control: 'authority',
      url: 'https://example.com:80/foo',
      covers: ['"@authority": example.com:80'],
    },
    'authority-ipv6': {
      about: 'An IPv6 address keeps its brackets',
      control: 'authority',
      url: 'https://[2001:db8::1]:8443/foo',
      covers: ['"@authority": [2001:db8::1]:8443'],
    },
  },
  tamper: {
    authority: {
      about: 'The host is changed',
      control: 'authority',
      covers: ['"@authority": other.example'],
    },
    'authority-port': {
      about: 'A port is added to the host',
      control: 'authority',
      slip: 'It leaves every port out',
      url: 'https://example.com:8443/foo',
      covers: ['"@authority": example.com'],
    },
  },
}

const SCHEME: ProbeTable = {
  section: 'RFC 9421 2.2.4',
  title: '@scheme',
  valid: {
    scheme: { about: '@scheme is the scheme', introduces: '@scheme', covers: ['"@scheme": {scheme}'] },
    'scheme-case': {
      about: 'The scheme is put in lower case',
      control: 'scheme',
      url: 'HTTP://example.com/foo',
      covers: ['"@scheme": http'],
    },
  },
  tamper: {
    scheme: { about: 'The scheme is changed', control: 'scheme', covers: ['"@scheme": ftp'] },
    'scheme-downgraded': {
      about: 'A request that was signed for https is sent over http',
      control: 'scheme',
      slip: 'It takes every request for https',
      url: 'http://example.com/foo',
      covers: ['"@scheme": https'],
    },
  },
}

const REQUEST_TARGET: ProbeTable = {
  section: 'RFC 9421 2.2.5',
  title: '@request-target',
  valid: {
    'request-target': {
      about: '@request-target is the path and the query, without the method',
      introduces: '@request-target',
      query: '?a=1',
      covers: ['"@request-target": {path}?a=1'],
    },
    'request-target-no-query': {
      about: 'Without a query, @request-target has no question mark',
      control: 'request-target',
      query: '',
      covers: ['"@request-target": {path}'],
    },
    'request-target-empty-query': {
      about: 'A question mark that was sent stays in @request-target',
      control: 'request-target',
      query: '?',
      covers: ['"@request-target": {path}?'],
    },
    'request-target-escapes': {
      about: '@request-target keeps its escapes',
      control: 'request-target',
      query: '?b=%2D%2f&a=x+y',
      covers: ['"@request-target": {path}?b=%2D%2f&a=x+y'],
    },
  },
  tamper: {
    'request-target': {
      about: 'The query in @request-target is changed',
      control: 'request-target',
      query: '?a=2',
    },
  },
}

const PATH: ProbeTable = {
  section: 'RFC 9421 2.2.6',
  title: '@path',
  valid: {
    path: { about: '@path is the path', introduces: '@path', covers: ['"@path": {path}'] },
    'path-without-query': {
      about: '@path has no query',
      control: 'path',
      introduces: 'a query beside @path',
      query: '?a=/b',
    },
    'path-empty': {
      about: 'An empty path is a slash',
      control: 'path',
      url: 'https://example.com',
      covers: ['"@path": /'],
    },
    'path-segments': {
      about: '@path has every segment, in its letter case',
      control: 'path',
      introduces: 'other paths',
      path: '/a/B',
      covers: ['"@path": {path}/a/B'],
    },
    'path-escapes': {
      about: 'Escapes in the path are not decoded',
      control: 'path-segments',
      path: '/a%20b%2Fc%C3%A9',
      covers: ['"@path": {path}/a%20b%2Fc%C3%A9'],
    },
    'path-escape-spelling': {
      about: 'Escapes in the path are not written anew',
      control: 'path-segments',
      path: '/%7e%2D%c3%a9',
      covers: ['"@path": {path}/%7e%2D%c3%a9'],
    },
    'path-punctuation': {
      about: 'Punctuation in the path is not escaped',
      control: 'path-segments',
      path: '/a:b@c,d;e=f+g',
      covers: ['"@path": {path}/a:b@c,d;e=f+g'],
    },
    'path-slashes': {
      about: 'A double slash and a final slash stay',
      control: 'path-segments',
      path: '/a//b/',
      covers: ['"@path": {path}/a//b/'],
    },
    'path-dot-segments': {
      about: 'Dot segments stay, though RFC 9110 lets a recipient remove them',
      control: 'path',
      level: 'observed',
      url: 'https://example.com/a/../b',
      covers: ['"@path": /a/../b'],
    },
  },
  tamper: {
    path: { about: 'The path is changed', control: 'path', covers: ['"@path": {path}x'] },
    'path-escaped-slash': {
      about: 'A signed /a/B is sent as /a%2FB',
      control: 'path-segments',
      slip: 'It decodes the path',
      path: '/a%2FB',
    },
    'path-case': {
      about: "The path's letter case is changed",
      control: 'path-segments',
      slip: 'It puts the path in lower case',
      covers: ['"@path": {path}/a/b'],
    },
    'path-final-slash': {
      about: 'A slash is added to the end of the path',
      control: 'path-segments',
      slip: 'It drops a final slash',
      path: '/a/B/',
    },
    'path-double-slash': {
      about: 'A slash in the path is doubled',
      control: 'path-segments',
      slip: 'It merges slashes',
      path: '/a//B',
    },
  },
}

const QUERY: ProbeTable = {
  section: 'RFC 9421 2.2.7',
  title: '@query',
  valid: {
    query: {
      about: '@query is the query, with its question mark',
      introduces: '@query',
      query: '?a=1&b=2',
      covers: ['"@query": ?a=1&b=2'],
    },
    'query-absent': {
      about: 'Without a query, @query is a question mark',
      control: 'query',
      query: '',
      covers: ['"@query": ?'],
    },
    'query-empty': {
      about: 'An empty query is a question mark',
      control: 'query',
      query: '?',
      covers: ['"@query": ?'],
    },
    'query-escapes': {
      about: 'Escapes and plus signs in the query stay as they are',
      control: 'query',
      query: '?a=bat%2Dman%2f&b=x+y%20z',
      covers: ['"@query": ?a=bat%2Dman%2f&b=x+y%20z'],
    },
    'query-order': {
      about: 'The query keeps its order and its repeated names',
      control: 'query',
      query: '?b=2&a=1&b=3',
      covers: ['"@query": ?b=2&a=1&b=3'],
    },
    'query-not-a-form': {
      about: 'A query need not be a form',
      control: 'query',
      query: '?queryString&&a=/b?c:d',
      covers: ['"@query": ?queryString&&a=/b?c:d'],
    },
    'query-apostrophe': {
      about: 'An apostrophe in the query is not escaped',
      control: 'query',
      query: "?a=it's",
      covers: [`"@query": ?a=it's`],
    },
  },
  tamper: {
    query: { about: 'The query is changed', control: 'query', query: '?a=1&b=3' },
    'query-added': {
      about: 'A query is added where none was signed',
      control: 'query-absent',
      query: '?a=1',
    },
    'query-reordered': {
      about: 'The parameters of the query are swapped',
      control: 'query',
      slip: 'It sorts the query',
      query: '?b=2&a=1',
    },
    'query-escaped-separator': {
      about: 'A signed a=1&b=2 is sent as a=1%26b=2',
      control: 'query',
      slip: 'It decodes the query',
      query: '?a=1%26b=2',
    },
    'query-no-question-mark': {
      about: 'The query was signed without its question mark',
      control: 'query',
      slip: 'It leaves the question mark out of @query',
      covers: ['"@query": a=1&b=2'],
    },
  },
}

const QUERY_PARAM: ProbeTable = {
  section: 'RFC 9421 2.2.8',
  title: '@query-param',
  valid: {
    'query-param': {
      about: '@query-param is the value of the named parameter',
      introduces: '@query-param',
      query: '?aa=0&a=1&b=2',
      covers: ['"@query-param";name="a": 1'],
    },
    'query-param-order': {
      about: 'Several parameters are covered, in another order than the query has',
      control: 'query-param',
      covers: ['"@query-param";name="b": 2', '"@query-param";name="a": 1'],
    },
    'query-param-empty': {
      about: 'A parameter with an empty value is there',
      control: 'query-param',
      query: '?a=&b=2',
      covers: ['"@query-param";name="a": '],
    },
    'query-param-no-value': {
      about: 'A parameter without an equals sign has an empty value',
      control: 'query-param-empty',
      query: '?a&b=2',
    },
    'query-param-escapes': {
      about: 'A value is encoded, so that it can hold a newline',
      control: 'query-param',
      query: '?a=big%0Amultiline%20value',
      covers: ['"@query-param";name="a": big%0Amultiline%20value'],
    },
    'query-param-plus': {
      about: 'A plus sign is a space, which is written %20',
      control: 'query-param',
      query: '?a=with+plus%2B',
      covers: ['"@query-param";name="a": with%20plus%2B'],
    },
    'query-param-recoded': {
      about: 'A value is decoded, and then encoded anew',
      control: 'query-param',
      query: '?a=bat%2Dman%c3%a9/b=c',
      covers: ['"@query-param";name="a": bat-man%C3%A9%2Fb%3Dc'],
    },
    'query-param-name': {
      about: 'A name is given in its encoded form',
      control: 'query-param',
      query: '?fa%C3%A7ade%22%3A%20=something',
      covers: ['"@query-param";name="fa%C3%A7ade%22%3A%20": something'],
    },
    'query-param-other-repeated': {
      about: 'A repeated name that is not covered has no effect',
      control: 'query-param',
      query: '?b=1&a=1&b=2',
    },
    'query-param-form-escapes': {
      about: "The characters ~ ( ) and ! are escaped, as the URL standard's form serializer has it",
      control: 'query-param',
      level: 'observed',
      query: '?a=~(x)!',
      covers: ['"@query-param";name="a": %7E%28x%29%21'],
    },
  },
  invalid: {
    'query-param-absent': {
      about: 'The named parameter is absent',
      control: 'query-param',
      slip: 'It takes an absent parameter for an empty one',
      covers: ['"@query-param";name="z": '],
    },
    'query-param-name-case': {
      about: 'The named parameter is there only in another letter case',
      control: 'query-param',
      query: '?A=1',
    },
    'query-param-unnamed': {
      about: '@query-param has no name',
      control: 'query-param',
      covers: ['"@query-param": '],
    },
    'query-param-repeated': {
      about: 'The named parameter is repeated, and its first value was signed',
      control: 'query-param',
      slip: 'It reads the first value of a repeated name',
      query: '?a=1&a=2',
    },
    'query-param-repeated-last': {
      about: 'The named parameter is repeated, and its last value was signed',
      control: 'query-param',
      ops: ['verify'],
      slip: 'It reads the last value of a repeated name',
      query: '?a=2&a=1',
    },
    'query-param-repeated-lines': {
      about: 'The named parameter is repeated, and each value was signed on a line of its own',
      control: 'query-param',
      ops: ['verify'],
      query: '?a=1&a=2',
      covers: ['"@query-param";name="a": 1\n"@query-param";name="a": 2'],
    },
    'query-param-repeated-escaped': {
      about: 'The named parameter is repeated in another spelling',
      control: 'query-param',
      slip: 'It compares names without decoding them',
      query: '?a=1&%61=2',
    },
  },
  tamper: {
    'query-param': {
      about: 'A covered parameter is changed',
      control: 'query-param',
      query: '?aa=0&a=2&b=2',
    },
    'query-param-decoded': {
      about: 'A value was signed in its decoded form',
      control: 'query-param-plus',
      slip: 'It does not encode the value again',
      covers: ['"@query-param";name="a": with plus+'],
    },
    'query-param-raw': {
      about: 'A value was signed as it stands in the query',
      control: 'query-param-plus',
      slip: 'It does not decode the value, or writes a space as a plus sign',
      covers: ['"@query-param";name="a": with+plus%2B'],
    },
  },
}

const STATUS: ProbeTable = {
  section: 'RFC 9421 2.2.9',
  title: '@status',
  valid: {
    response: {
      about: 'A response is signed',
      introduces: 'response',
      status: 200,
      headers: ['Content-Type: text/plain'],
      covers: ['"content-type": text/plain'],
    },
    status: {
      about: '@status is the three digits',
      control: 'response',
      introduces: '@status',
      status: 503,
      covers: ['"@status": 503'],
    },
  },
  invalid: {
    'status-in-request': { about: 'A request covers @status', covers: ['"@status": 200'] },
    'method-in-response': {
      about: 'A response covers @method without ;req',
      control: 'response',
      slip: 'It reads the request without being told to',
      covers: ['"@method": GET'],
    },
  },
  tamper: {
    status: { about: 'The status is changed', control: 'status', status: 200 },
    'response-field': {
      about: "A response's covered field is changed",
      control: 'response',
      headers: ['Content-Type: text/html'],
    },
  },
}

export const DERIVED_TABLES = [
  NAMES,
  METHOD,
  TARGET_URI,
  AUTHORITY,
  SCHEME,
  REQUEST_TARGET,
  PATH,
  QUERY,
  QUERY_PARAM,
  STATUS,
]
