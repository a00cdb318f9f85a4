/** The same rows count once, unless their paths give them other columns: `partner=news/` and `partner=shop/`. */

/** Where a file lies, as keyed hashes. */
export interface Place {
  /** Of all the `key=value` folders of its path. */
  folders: string;
  /** Of what is read from those. */
  read: string;
}

/** One counting of some rows. */
export interface Copy {
  /** What was last read from its path. */
  read: string;
  /** Where it has been found with that. */
  folders: string[];
}

/** The copy that lies at this place, or -1. Its folders go first: a better map may read more of the same path. */
export function copyAt(copies: readonly Copy[], { folders, read }: Place): number {
  const unmoved = copies.findIndex((copy) => copy.folders.includes(folders));
  return unmoved >= 0 ? unmoved : copies.findIndex((copy) => copy.read === read);
}

/** The copies, once the rows have been read at this place. Each keeps its index. */
export function withPlace(copies: readonly Copy[], place: Place): readonly Copy[] {
  const index = copyAt(copies, place);
  const copy = copies[index];
  // Folders that were alike under one map may differ under the next, so each has to be found anew.
  const others = copy?.read === place.read ? copy.folders : [];
  const placed = { read: place.read, folders: [...new Set([...others, place.folders])] };
  return copy ? copies.with(index, placed) : [...copies, placed];
}
