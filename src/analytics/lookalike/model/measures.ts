/**
 * The chance that a positive outscores a negative, ties counting half. Each item has a weight as a positive and
 * as a negative. Null where either kind is missing.
 */
export function areaUnderCurve(
  scores: ArrayLike<number>,
  positives: ArrayLike<number>,
  negatives: ArrayLike<number>,
): number | null {
  const order: number[] = [];
  for (let item = 0; item < scores.length; item++) {
    if (positives[item]! > 0 || negatives[item]! > 0) order.push(item);
  }
  order.sort((a, b) => scores[a]! - scores[b]!);

  let area = 0;
  let allPositive = 0;
  let negativeBelow = 0;
  for (let start = 0; start < order.length;) {
    let positive = 0;
    let negative = 0;
    const score = scores[order[start]!];
    do {
      positive += positives[order[start]!]!;
      negative += negatives[order[start]!]!;
    } while (++start < order.length && scores[order[start]!] === score);
    area += positive * (negativeBelow + negative / 2);
    allPositive += positive;
    negativeBelow += negative;
  }
  return allPositive > 0 && negativeBelow > 0 ? area / (allPositive * negativeBelow) : null;
}

/** Per example, whether the keywords that were clicked outscore all the others; then the mean over examples. */
export function choiceAuc(choice: Float32Array, clicks: Float32Array, width: number): number | null {
  let sum = 0;
  let examples = 0;
  for (let start = 0; start < clicks.length; start += width) {
    const clicked = clicks.subarray(start, start + width);
    if (!clicked.some((count) => count > 0)) continue;
    const others = clicked.map((count) => (count > 0 ? 0 : 1));
    const area = areaUnderCurve(choice.subarray(start, start + width), clicked, others);
    if (area === null) continue;
    sum += area;
    examples++;
  }
  return examples === 0 ? null : sum / examples;
}

/** The mean surprise of a click's keyword, in nats. */
export function choiceLoss(choice: Float32Array, clicks: Float32Array): number {
  let loss = 0;
  let total = 0;
  for (let index = 0; index < clicks.length; index++) {
    if (clicks[index] === 0) continue;
    loss -= clicks[index]! * Math.log(Math.max(choice[index]!, 1e-6));
    total += clicks[index]!;
  }
  return total === 0 ? 0 : loss / total;
}
