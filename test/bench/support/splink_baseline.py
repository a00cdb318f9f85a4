"""The baseline for `resolve`: the workload's CSV in, `identifier,person_id` out, by Splink's clustering.

Usage: python splink_baseline.py EVENTS.csv PEOPLE.csv
"""

import sys

import duckdb
from splink import DuckDBAPI
from splink.clustering import cluster_pairwise_predictions_at_threshold

events, people = sys.argv[1:]
connection = duckdb.connect()
connection.execute("SET enable_progress_bar = false")
connection.execute("SET preserve_insertion_order = false")

# Every row has two identifiers. Splink is given each link once, and has no cleaning to do.
connection.execute(
    """
    CREATE TABLE edges AS
    SELECT
        coalesce('user@' || partner || ':' || "user", 'ctv:' || ctv) AS id_l,
        coalesce('cookie:' || cookie, 'email:' || email, 'idfa:' || idfa, 'device:' || device) AS id_r,
        max(coalesce(confidence::DOUBLE, 1)) AS match_probability
    FROM read_csv($events, header = true, all_varchar = true)
    GROUP BY ALL
    """,
    {"events": events},
)
connection.execute("CREATE TABLE nodes AS SELECT id_l AS id FROM edges UNION SELECT id_r FROM edges")

api = DuckDBAPI(connection)
clusters = cluster_pairwise_predictions_at_threshold(
    api.table_to_splink_dataframe("nodes", "nodes"),
    api.table_to_splink_dataframe("edges", "edges"),
    db_api=api,
    node_id_column_name="id",
    threshold_match_probability=0.8,
)
clusters.as_duckdbpyrelation().project("id AS identifier, cluster_id AS person_id").write_csv(people)
