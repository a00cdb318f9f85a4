CREATE CONSTRAINT `devicegraph_commit_name` FOR (n:`Commit`) REQUIRE (n.`name`) IS UNIQUE;
CREATE CONSTRAINT `devicegraph_commit` FOR (n:`Commit`) REQUIRE (n.`sequence`) IS UNIQUE;
CREATE CONSTRAINT `devicegraph_key` FOR (n:`Key`) REQUIRE (n.`key`) IS UNIQUE;
CREATE CONSTRAINT `devicegraph_migration` FOR (n:`Migration`) REQUIRE (n.`version`) IS UNIQUE;
CREATE CONSTRAINT `devicegraph_note` FOR (n:`Note`) REQUIRE (n.`name`) IS UNIQUE;
CREATE RANGE INDEX `devicegraph_members` FOR (n:`Identifier`) ON (n.`personId`, n.`key`);
