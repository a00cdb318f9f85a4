// A row of a :Commit's item may name several keys. Nothing stored changes, but an older reader would pass over such rows.
