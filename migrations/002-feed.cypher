// The change feed's bounds. Its readers write this node; the graph's writers never do.
CREATE (:Feed {head: 0, pruned: 0, revision: 0});
