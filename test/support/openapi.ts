import { Ajv2020, type ValidateFunction } from 'ajv/dist/2020.js';

export interface Operation {
  operationId: string;
  parameters: { name: string; in: string; required?: boolean }[];
  requestBody?: { content: Record<string, unknown> };
  responses: Record<
    string,
    { description: string; headers?: object; content?: Record<string, { schema: object }> }
  >;
  'x-key-roles': string[] | 'anyone';
  'x-served-by': string;
}

export interface OpenApiDocument {
  paths: Record<string, Record<string, Operation>>;
  components: object;
}

interface Answer {
  status: number;
  headers: Headers;
  text: string;
}

export const JSON_TYPE = /^application\/(problem\+)?json\b/;
const UNROUTED_CODES = ['unknown_route', 'method_not_allowed', 'invalid_request', 'headers_too_large'];

/** Holds real answers to an OpenAPI document. */
export class Contract {
  private readonly ajv = new Ajv2020({ strict: false, validateFormats: false });
  private readonly validators = new Map<object, ValidateFunction>();

  constructor(readonly document: OpenApiDocument) {}

  /** Throws unless the document lists this status, content type, shape and problem code for the request. */
  check(method: string, path: string, { status, headers, text }: Answer): void {
    const breach = (what: string) =>
      new Error(`${method} ${path} gave ${status}, ${what}: ${text.slice(0, 500)}`);
    const operation = this.operationFor(method, path);
    if (!operation) {
      if (!UNROUTED_CODES.includes(JSON.parse(text).code)) throw breach('but is not in the document');
      return;
    }

    const listed = operation.responses[status];
    if (!listed) throw breach('which the document does not list');
    const missing = Object.keys(listed.headers ?? {}).find((name) => !headers.has(name));
    if (missing) throw breach(`without ${missing}`);
    if (!listed.content && text === '') return;
    const type = headers.get('content-type')?.split(';')[0] ?? '';
    const schema = listed.content?.[type]?.schema;
    if (!schema) throw breach(`as ${type}, which the document does not list`);
    if (!JSON_TYPE.test(type)) return;

    const body = JSON.parse(text);
    const validate = this.validatorFor(schema);
    if (!validate(body)) throw breach(`and ${this.ajv.errorsText(validate.errors)}`);
    if (status > 400 && !listed.description.includes(`\`${body.code}\``))
      throw breach('with an unlisted code');
  }

  private operationFor(method: string, path: string): Operation | undefined {
    const pathname = path.replace(/\?.*/s, '');
    return Object.entries(this.document.paths)
      .filter(([template]) => new RegExp(`^${template.replace(/\{\w+\}/g, '[^/]+')}/?$`).test(pathname))
      .map(([, operations]) => operations[method.toLowerCase()])
      .find(Boolean);
  }

  private validatorFor(schema: object): ValidateFunction {
    if (!this.validators.has(schema)) {
      this.validators.set(schema, this.ajv.compile({ ...schema, components: this.document.components }));
    }
    return this.validators.get(schema)!;
  }
}
