// Every identifier and tombstone is a :Key. Writers lock, find and create them through this constraint.
CREATE CONSTRAINT devicegraph_key IF NOT EXISTS FOR (n:Key) REQUIRE n.key IS UNIQUE;

// A person's members, in the order that lookups page through them.
CREATE INDEX devicegraph_members IF NOT EXISTS FOR (n:Identifier) ON (n.personId, n.key);

CREATE CONSTRAINT devicegraph_note IF NOT EXISTS FOR (n:Note) REQUIRE n.name IS UNIQUE;

CREATE CONSTRAINT devicegraph_commit IF NOT EXISTS FOR (n:Commit) REQUIRE n.sequence IS UNIQUE;

// Lets a reader of the feed wait until a commit that it can already see is whole.
CREATE CONSTRAINT devicegraph_commit_name IF NOT EXISTS FOR (n:Commit) REQUIRE n.name IS UNIQUE;
