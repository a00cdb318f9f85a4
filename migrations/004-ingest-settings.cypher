// The state note records the ingest settings that shape identifiers. A note without them is of a store with
// `cleaning: 1`, so nothing stored changes. But an older version would ignore them, and spell identifiers its own way.
