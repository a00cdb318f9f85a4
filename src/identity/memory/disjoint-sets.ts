/** Union-find over the numbers below `count`, in one typed array: a root holds its set's size, negated. */
export class DisjointSets {
  private readonly parent: Int32Array;

  constructor(count: number) {
    this.parent = new Int32Array(count).fill(-1);
  }

  find(member: number): number {
    const { parent } = this;
    let root = member;
    while (parent[root]! >= 0) root = parent[root]!;
    for (let node = member; node !== root;) {
      const next = parent[node]!;
      parent[node] = root;
      node = next;
    }
    return root;
  }

  sizeOf(root: number): number {
    return -this.parent[root]!;
  }

  /** Joins two sets, given by their roots, and gives the root that remains. */
  join(one: number, other: number): number {
    if (one === other) return one;
    const { parent } = this;
    const larger = parent[one]! <= parent[other]! ? one : other;
    const smaller = one + other - larger;
    parent[larger]! += parent[smaller]!;
    parent[smaller] = larger;
    return larger;
  }

  /** Makes a member a set of its own. Sound only when done to every member of its set. */
  isolate(member: number): void {
    this.parent[member] = -1;
  }
}
