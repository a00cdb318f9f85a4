import { compareText } from '../identifier.js';
import { dataViewOf, Dictionary } from './dictionary.js';

/** A dictionary whose entries are given as strings. */
export class TextDictionary extends Dictionary {
  private scratch = Buffer.alloc(0);
  private scratchView = dataViewOf(this.scratch);

  /** The number of each text, with its prefix before it if there is one. New texts are added. */
  numbersOf(texts: readonly string[], prefixes?: readonly string[]): Int32Array {
    const spans = this.encodeAll(texts, prefixes);
    return this.addAll(this.scratchView, spans);
  }

  /** The number of each text, or `NOT_FOUND`. */
  find(texts: readonly string[]): Int32Array {
    const spans = this.encodeAll(texts);
    return this.addAll(this.scratchView, spans, { findOnly: true });
  }

  /** Orders two entries as `compareText` orders their texts. */
  compare(one: number, other: number): number {
    const { bytes, offsets } = this;
    let at = offsets[one]!;
    let otherAt = offsets[other]!;
    const end = at + this.lengthAt(at);
    const otherEnd = otherAt + this.lengthAt(otherAt);
    for (; at < end && otherAt < otherEnd; at++, otherAt++) {
      if (bytes[at] === bytes[otherAt]) continue;
      // UTF-8 and UTF-16 sort alike, except between characters from U+E000 up.
      const sortsAlike = bytes[at]! < 0xee || bytes[otherAt]! < 0xee;
      return sortsAlike ? bytes[at]! - bytes[otherAt]! : compareText(this.text(one), this.text(other));
    }
    return end - at - (otherEnd - otherAt);
  }

  private encodeAll(texts: readonly string[], prefixes?: readonly string[]): Int32Array {
    const spans = new Int32Array(3 * texts.length);
    for (let index = 0, end = 0; index < texts.length; index++) {
      spans[3 * index] = end;
      if (prefixes) end = this.encode(prefixes[index]!, end);
      spans[3 * index + 1] = end = this.encode(texts[index]!, end);
    }
    return spans;
  }

  /** Writes text into `scratch`, and gives its end. For short ASCII this loop is quicker than `Buffer.write`. */
  private encode(text: string, start: number): number {
    if (start + 3 * text.length > this.scratch.length) {
      this.scratch = Buffer.concat([this.scratch], 2 * (start + 3 * text.length));
      this.scratchView = dataViewOf(this.scratch);
    }
    const { scratch } = this;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code > 0x7f) return start + scratch.write(text, start);
      scratch[start + at] = code;
    }
    return start + text.length;
  }
}
