import { SaxesParser } from 'saxes';
import { messageOf } from '../../../support/errors.js';
import { damaged } from '../compression.js';
import { printable } from '../file-names.js';
import { contentOf } from '../input.js';
import type { ZipEntry } from '../zip.js';

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Elements are named without their prefix, which is each writer's own choice. */
export interface XmlHandler {
  open(element: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(element: string): void;
}

/** Hands a part of a workbook to `handler`, and yields that after each chunk. */
export async function* parseXml<H extends XmlHandler>(part: ZipEntry, handler: H): AsyncGenerator<H> {
  const parser = new SaxesParser();
  const unprefixed = (name: string): string => name.slice(name.indexOf(':') + 1);
  parser.on('opentag', ({ name, attributes }) => handler.open(unprefixed(name), attributes));
  parser.on('closetag', ({ name }) => handler.close?.(unprefixed(name)));
  parser.on('text', (text) => handler.text?.(text));
  parser.on('cdata', (text) => handler.text?.(text));
  parser.on('error', (error) => {
    throw damaged('workbook', printable(`${part.path}:${messageOf(error)}`));
  });
  const decoder = new TextDecoder();
  for await (const chunk of contentOf(await part.open())) {
    parser.write(decoder.decode(chunk, { stream: true }));
    yield handler;
  }
  parser.close();
}

export async function parseWholeXml(part: ZipEntry, handler: XmlHandler): Promise<void> {
  const chunks = parseXml(part, handler);
  while (!(await chunks.next()).done);
}

/** Gathers a cell's text: its value, or the runs of a string without the guide to their pronunciation. */
export class TextGatherer {
  private gathered = '';
  private inText = false;
  private inPronunciation = false;

  open(element: string): void {
    if (element === 'rPh') this.inPronunciation = true;
    this.inText = element === 'v' || (element === 't' && !this.inPronunciation);
  }

  text(text: string): void {
    if (this.inText) this.gathered += text;
  }

  close(element: string): void {
    if (element === 'rPh') this.inPronunciation = false;
    this.inText = false;
  }

  /** The text since the last call. What XML can't hold is saved as `_x000D_` and the like. */
  take(): string {
    const text = this.gathered;
    this.gathered = '';
    return text.replace(/_x([\dA-Fa-f]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
  }
}
