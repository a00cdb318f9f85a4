// Corrections, by ID and in the order of their list. An identifier's details may now name its corrections, and hold
// each source's earliest time. Nothing stored changes: a rebuild to `label: oldest` takes those times from the links.
CREATE CONSTRAINT devicegraph_correction IF NOT EXISTS FOR (n:Correction) REQUIRE n.id IS UNIQUE;

CREATE INDEX devicegraph_correction_place IF NOT EXISTS FOR (n:Correction) ON (n.place);
